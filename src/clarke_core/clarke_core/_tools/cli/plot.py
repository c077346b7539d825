"""Draw a robot, its workspace, a planned move or a recorded run, also among obstacles."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import Column, check_outputs, load_robot, load_scene, read_csv
from clarke_core._models import draw
from clarke_core._planning.plan_move import plan_move
from clarke_core._planning.scene import Scene
from clarke_core._robot import Array, Robot, as_configuration, encode, home
from clarke_core._tools.plots import (
    Motion,
    joints_figure,
    robot_figure,
    save,
    save_motion,
    workspace_figure,
)
from clarke_core._tools.shell import compile_notice, numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLAN_SAMPLES = 600


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--q", type=numbers, metavar="A,B,..", help="the configuration, in SI; default: straight"
    )
    subject.add_argument("--workspace", action="store_true", help="draw where the tip can go")
    subject.add_argument("--run", dest="log", metavar="RUN.csv", help="draw a recorded run")
    parser.add_argument(
        "--goal", type=numbers, metavar="A,B,..", help="plan a move from --q to this configuration"
    )
    parser.add_argument("--scene", metavar="FILE", help="draw the robot's body in this scene")
    parser.add_argument(
        "--out",
        type=Path,
        default="plot.png",
        help="PNG, SVG or PDF, or GIF to animate a motion; default: plot.png",
    )


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    check_outputs([arguments.out], filter(None, [arguments.robot, arguments.log, arguments.scene]))
    is_animated = arguments.out.suffix.lower() == ".gif"
    if is_animated and not (arguments.log or arguments.goal):
        raise ClarkeError(f"{arguments.out}: an animation needs a motion: add --run or --goal")
    if arguments.goal and (arguments.log or arguments.workspace):
        raise ClarkeError("--goal plans a move from --q: leave out --run and --workspace")
    if arguments.workspace and arguments.scene:
        raise ClarkeError("--workspace is drawn without obstacles: leave out --scene")
    scene = load_scene(arguments.scene) if arguments.scene else None
    with compile_notice(robot._model.compiles):
        if is_animated or scene or arguments.goal:
            save_motion(_motion(robot, scene, arguments), scene or Scene(), arguments.out)
        else:
            save(_plain_figure(robot, arguments), arguments.out)
    print(f"wrote {arguments.out}")
    return 0


def _plain_figure(robot: Robot, arguments: argparse.Namespace) -> Figure:
    if arguments.log:
        time, (desired, measured) = _read(robot, arguments.log, "desired", "measured")
        curves = {"measured, desired dashed [mm]": measured}
        return joints_figure(robot, time, desired, curves, measured - desired)
    if arguments.workspace:
        return workspace_figure(robot)
    return robot_figure(robot, _configuration(robot, arguments))


def _motion(robot: Robot, scene: Scene | None, arguments: argparse.Namespace) -> Motion:
    if arguments.log:
        return _recorded(robot, arguments.log)
    q = _configuration(robot, arguments)
    if arguments.goal:
        move = plan_move(robot, q, as_configuration(robot, arguments.goal, "--goal"), scene=scene)
        time = np.linspace(0, move.duration, _PLAN_SAMPLES)
        return Motion(robot, time, move.position(time))
    draw(robot, q)  # It says why, if an elastic robot has no shape.
    return Motion(robot, np.zeros(1), q[None])


def _configuration(robot: Robot, arguments: argparse.Namespace) -> Array:
    return as_configuration(robot, arguments.q or home(robot), "--q")


def _recorded(robot: Robot, path: str) -> Motion:
    time, (desired, joints) = _read(robot, path, "desired", "measured")
    with suppress(ClarkeError):  # Only a simulation knows the joints without their noise.
        (actual,) = _read(robot, path, "actual")[1]
        joints = np.where(np.isfinite(actual), actual, joints)
    rows = np.isfinite(np.column_stack([time, desired, joints])).all(axis=1)
    if not rows.any():
        raise ClarkeError(f"{path}: no row has a time and all desired and measured joints")
    return Motion(robot, time[rows], encode(robot, desired[rows]), joints[rows])


def _read(robot: Robot, path: str, *kinds: str) -> tuple[Array, list[Array]]:
    columns = [Column(f"{j}/{kind}", "position") for kind in kinds for j in robot.joint_names]
    values = read_csv(path, [Column("time", "time"), *columns])
    return values[:, 0], np.hsplit(values[:, 1:], len(kinds))
