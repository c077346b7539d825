"""Write a commented robot file to start from."""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import write_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default="robot.yaml", help="default: robot.yaml"
    )


def run(arguments: argparse.Namespace) -> int:
    if os.path.lexists(arguments.file):
        raise ClarkeError(f"{arguments.file} exists: choose another name")
    write_text(
        arguments.file, (files("clarke_core._tools.cli") / "template.yaml").read_text("utf-8")
    )
    print(f"wrote {arguments.file}")
    return 0
