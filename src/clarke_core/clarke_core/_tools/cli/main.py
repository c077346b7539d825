"""The `clarke` command."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from clarke_core._entry import GRAPH_COMMANDS
from clarke_core._errors import ClarkeError
from clarke_core._tools.shell import Parser, report_errors
from clarke_core._tools.shipped import find_file

# Each is a module here, with a docstring, `configure(parser)` and `run(arguments) -> int`.
COMMANDS = (
    "init",
    "check",
    "simulate",
    "plot",
    "follow",
    "tune",
    "calibrate",
    "replay",
    "estimate",
    "export",
    "schema",
)
_MODULES = {name: importlib.import_module(f"clarke_core._tools.cli.{name}") for name in COMMANDS}
# The arguments that may name a shipped file, and its kind.
_FILES = {"robot": "robot", "recorded_with": "robot", "scene": "scene"}


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="clarke", description="Continuum robots. Only demo and up need ROS 2.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _MODULES.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.configure(command)
        command.set_defaults(run=module.run)
    for name, text in GRAPH_COMMANDS.items():
        commands.add_parser(name, help=text).set_defaults(run=_refuse_graph)
    words = sys.argv[1:] if argv is None else argv
    # The options of a command that is not installed are unknown here.
    arguments = parser.parse_args(words[:1] if words and words[0] in GRAPH_COMMANDS else words)
    return report_errors("clarke", lambda: _run(arguments))


def _run(arguments: argparse.Namespace) -> int:
    for name, kind in _FILES.items():
        if isinstance(given := getattr(arguments, name, None), str):
            setattr(arguments, name, find_file(kind, given))
    return int(arguments.run(arguments))


def _refuse_graph(_: argparse.Namespace) -> int:
    raise ClarkeError(
        "demo and up need the ROS 2 nodes, and only clarke_core is installed: "
        'pip uninstall clarke_core, then pip install "git+URL" with the URL of Clarke\'s '
        "repository, or use ./run in a clone. clarke simulate needs no ROS."
    )
