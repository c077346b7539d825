"""Draw a robot, its workspace, a planned move or a recorded run, also among obstacles."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import Column, check_outputs, load_robot, load_scene, read_csv
from clarke_core._formats.logs import RecordedRun, is_bag, read_run
from clarke_core._models import draw
from clarke_core._planning.plan_move import plan_move
from clarke_core._planning.scene import Scene
from clarke_core._robot import Array, Robot, as_configuration, encode, home
from clarke_core._tools.cli.log_options import with_bag_files
from clarke_core._tools.plots import (
    COLOURS,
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
_Log = tuple[Array, Array, Array]  # The times, and the desired and the measured joints.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", nargs="?", help="the robot file; --run FOLDER brings its own")
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--q", type=numbers, metavar="A,B,..", help="the configuration, in SI; default: straight"
    )
    subject.add_argument("--workspace", action="store_true", help="draw where the tip can go")
    subject.add_argument(
        "--run",
        dest="log",
        metavar="FOLDER",
        help="draw a run: the folder of clarke up --record, or a run.csv",
    )
    parser.add_argument(
        "--colour", "--color", choices=COLOURS, help="of --workspace; default: height"
    )
    parser.add_argument(
        "--goal", type=numbers, metavar="A,B,..", help="plan a move from --q to this configuration"
    )
    parser.add_argument(
        "--scene",
        nargs="?",
        const=True,
        metavar="FILE",
        help="draw the robot's body in this scene; alone: in that of --run FOLDER",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default="plot.png",
        help="PNG, SVG or PDF, or GIF to animate a motion; default: plot.png",
    )


def run(arguments: argparse.Namespace) -> int:
    is_animated = arguments.out.suffix.lower() == ".gif"
    _check(arguments, is_animated)
    scene_file = None if arguments.scene is True else arguments.scene
    check_outputs([arguments.out], with_bag_files(arguments.robot, arguments.log, scene_file))
    robot = load_robot(arguments.robot) if arguments.robot else None
    scene = load_scene(scene_file) if scene_file else None
    is_body = is_animated or arguments.scene or arguments.goal
    log = None
    if arguments.log and is_bag(arguments.log):
        recorded = read_run(arguments.log, print)
        if robot and robot.joint_names != recorded.robot.joint_names:
            raise ClarkeError(
                f"{arguments.log} is a run of a robot with other joints than this one"
            )
        robot, log = robot or recorded.robot, (recorded.time, recorded.desired, recorded.measured)
        if is_body and not scene_file:
            scene = _own_scene(recorded, arguments)
    elif robot is None:
        raise ClarkeError("the robot file is missing: only --run FOLDER brings its own")
    elif arguments.log:
        log = _read_csv(robot, arguments.log, prefers_actual=bool(is_body))
    with compile_notice(robot._model.compiles):
        if is_body:
            motion = _ran(robot, log, arguments.log) if log else _planned(robot, scene, arguments)
            save_motion(motion, scene or Scene(), arguments.out)
        else:
            save(_plain_figure(robot, log, arguments), arguments.out)
    print(f"wrote {arguments.out}")
    return 0


def _check(arguments: argparse.Namespace, is_animated: bool) -> None:
    if is_animated and not (arguments.log or arguments.goal):
        raise ClarkeError(f"{arguments.out}: an animation needs a motion: add --run or --goal")
    if arguments.goal and (arguments.log or arguments.workspace):
        raise ClarkeError("--goal plans a move from --q: leave out --run and --workspace")
    if arguments.workspace and arguments.scene:
        raise ClarkeError("--workspace is drawn without obstacles: leave out --scene")
    if arguments.colour and not arguments.workspace:
        raise ClarkeError("--colour goes with --workspace")
    if arguments.scene is True and not (arguments.log and is_bag(arguments.log)):
        raise ClarkeError("--scene needs a file: only --run FOLDER brings its own")


def _own_scene(run: RecordedRun, arguments: argparse.Namespace) -> Scene | None:
    if run.scene is None and arguments.scene:
        raise ClarkeError(f"{arguments.log}: the run has no scene: give --scene a file")
    if run.scenes > 1:
        print("the scene has changed during the run, and is drawn as it was in the end")
    return run.scene


def _plain_figure(robot: Robot, log: _Log | None, arguments: argparse.Namespace) -> Figure:
    if log:
        time, desired, measured = log
        curves = {"measured, desired dashed [mm]": measured}
        return joints_figure(robot, time, desired, curves, measured - desired)
    if arguments.workspace:
        return workspace_figure(robot, arguments.colour or COLOURS[0])
    return robot_figure(robot, _configuration(robot, arguments))


def _planned(robot: Robot, scene: Scene | None, arguments: argparse.Namespace) -> Motion:
    q = _configuration(robot, arguments)
    if arguments.goal:
        move = plan_move(robot, q, as_configuration(robot, arguments.goal, "--goal"), scene=scene)
        time = np.linspace(0, move.duration, _PLAN_SAMPLES)
        return Motion(robot, time, move.position(time))
    draw(robot, q)  # It says why, if an elastic robot has no shape.
    return Motion(robot, np.zeros(1), q[None])


def _configuration(robot: Robot, arguments: argparse.Namespace) -> Array:
    return as_configuration(robot, arguments.q or home(robot), "--q")


def _ran(robot: Robot, log: _Log, path: str) -> Motion:
    time, desired, joints = log
    rows = np.isfinite(np.column_stack(log)).all(axis=1)
    if not rows.any():
        raise ClarkeError(f"{path}: no row has a time and all desired and measured joints")
    return Motion(robot, time[rows], encode(robot, desired[rows]), joints[rows])


def _read_csv(robot: Robot, path: str, prefers_actual: bool) -> _Log:
    time, (desired, joints) = _read(robot, path, "desired", "measured")
    if prefers_actual:
        with suppress(ClarkeError):  # Only a simulation knows the joints without their noise.
            (actual,) = _read(robot, path, "actual")[1]
            joints = np.where(np.isfinite(actual), actual, joints)
    return time, desired, joints


def _read(robot: Robot, path: str, *kinds: str) -> tuple[Array, list[Array]]:
    columns = [Column(f"{j}/{kind}", "position") for kind in kinds for j in robot.joint_names]
    values = read_csv(path, [Column("time", "time"), *columns])
    return values[:, 0], np.hsplit(values[:, 1:], len(kinds))
