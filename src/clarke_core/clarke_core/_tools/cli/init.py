"""Write a commented robot file to start from."""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import MAX_BYTES, load_robot, read_text, write_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default="robot.yaml", help="default: robot.yaml"
    )
    parser.add_argument(
        "--from", dest="robot", metavar="ROBOT", help="begin with a shipped robot, such as catheter"
    )


def run(arguments: argparse.Namespace) -> int:
    if os.path.lexists(arguments.file):
        raise ClarkeError(f"{arguments.file} exists: choose another name")
    if arguments.robot is None:
        text = (files("clarke_core._tools.cli") / "template.yaml").read_text("utf-8")
    else:
        load_robot(arguments.robot)
        text = read_text(arguments.robot, MAX_BYTES)
    write_text(arguments.file, text)
    print(f"wrote {arguments.file}")
    return 0
