"""The `clarke` command."""

import importlib
from collections.abc import Sequence

from clarke_core._shell import Parser, report_errors

# Each is a module here, with a docstring, `configure(parser)` and `run(arguments) -> int`.
COMMANDS = ("init", "check", "simulate", "plot", "tune", "calibrate", "replay", "export", "schema")
_MODULES = {name: importlib.import_module(f"clarke_core._cli.{name}") for name in COMMANDS}


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="clarke", description="Continuum robots without ROS.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _MODULES.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.configure(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(argv)
    return report_errors("clarke", lambda: arguments.run(arguments))
