"""Write a model of the robot for another program."""

import argparse
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._files import check_outputs, load_robot, write_text
from clarke_core._physics import left_out, to_mjcf


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    parser.add_argument(
        "--mjcf", type=Path, metavar="OUT.xml", help="for MuJoCo; the robot needs a stiffness"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.mjcf is None:
        raise ClarkeError("export needs a file to write: add --mjcf OUT.xml")
    robot = load_robot(arguments.robot)
    check_outputs([arguments.mjcf], [arguments.robot])
    write_text(arguments.mjcf, to_mjcf(robot))
    for note in left_out(robot):
        print(note)
    print(f"wrote {arguments.mjcf}")
    return 0
