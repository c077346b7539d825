"""Draw a robot, its workspace or a recorded run."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._files import Column, check_outputs, load_robot, read_csv
from clarke_core._model import Robot, as_configuration, home
from clarke_core._plots import joints_figure, robot_figure, save, workspace_figure
from clarke_core._shell import compile_notice, numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--q", type=numbers, metavar="A,B,..", help="the configuration, in SI; default: straight"
    )
    subject.add_argument("--workspace", action="store_true", help="draw where the tip can go")
    subject.add_argument("--run", dest="log", metavar="RUN.csv", help="draw a recorded run")
    parser.add_argument(
        "--out", type=Path, default="plot.png", help="PNG, SVG or PDF; default: plot.png"
    )


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    check_outputs([arguments.out], filter(None, [arguments.robot, arguments.log]))
    if arguments.log:
        page = _run_figure(robot, arguments.log)
    else:
        q = as_configuration(robot, arguments.q or home(robot), "--q")
        with compile_notice(robot.is_elastic):
            page = workspace_figure(robot) if arguments.workspace else robot_figure(robot, q)
    save(page, arguments.out)
    print(f"wrote {arguments.out}")
    return 0


def _run_figure(robot: Robot, path: str) -> Figure:
    columns = [
        Column(f"{j}/{kind}", "position")
        for kind in ("desired", "measured")
        for j in robot.joint_names
    ]
    values = read_csv(path, [Column("time", "time"), *columns])
    desired, measured = np.hsplit(values[:, 1:], 2)
    curves = {"measured, desired dashed [mm]": measured}
    return joints_figure(robot, values[:, 0], desired, curves, measured - desired)
