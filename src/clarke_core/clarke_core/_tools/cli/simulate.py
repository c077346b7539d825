"""Run random moves on the simulated robot, without ROS."""

import argparse
from pathlib import Path

from clarke_core._control.runs import random_moves, simulate_until_interrupted
from clarke_core._formats.files import load_robot
from clarke_core._tools.cli.run_report import check_folder, report
from clarke_core._tools.shell import Progress, whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    add_run_options(parser, "out/simulate")


def add_run_options(parser: argparse.ArgumentParser, folder: str) -> None:
    parser.add_argument(
        "--moves", type=whole_number(1, 10_000), default=3, metavar="N", help="default: 3"
    )
    parser.add_argument(
        "--seed",
        type=whole_number(0, 2**63 - 1),
        default=0,
        metavar="S",
        help="of goals and noise; default: 0",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=folder,
        metavar="DIR",
        help=f"for the log and figures; default: {folder}",
    )


def run(arguments: argparse.Namespace) -> int:
    robot, progress = load_robot(arguments.robot), Progress()
    check_folder(arguments.out, arguments.robot)
    result = simulate_until_interrupted(
        robot,
        random_moves(robot, arguments.moves, arguments.seed),
        arguments.seed,
        lambda move, time: progress.show(f"move {move} of {arguments.moves}, {time:.1f} s"),
    )
    progress.clear()
    return report(result, arguments.out)
