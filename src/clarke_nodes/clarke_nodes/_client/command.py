"""Drive a running robot from the shell. Values are in SI units."""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from clarke_core import ClarkeError
from clarke_core._control.tracking import POSES_A_SEGMENT
from clarke_core._robot import Base
from clarke_core._tools.cli import add_path_options, bounded_quantity, path_from, quantity
from clarke_core._tools.shell import FAILED, Parser, numbers, report_errors, whole_number
from clarke_nodes._client.bringup import bringup, configure_bringup
from clarke_nodes._client.client import Client
from clarke_nodes._client.goals import MOVE_TIMEOUT
from clarke_nodes._client.obstacle_command import change_obstacle, configure_obstacle
from clarke_nodes._client.play import configure_play, play
from clarke_nodes._client.recording import record
from clarke_nodes._client.sensed import sensed_if_any
from clarke_nodes._client.tip_goals import read_setting
from clarke_nodes._client.winding import WIND_TIMEOUT
from clarke_nodes._ros.messages import pose_matrix

_WINDINGS = ("home", "release")


def main() -> int:
    arguments = _parser().parse_args()
    return report_errors("clarke-client", lambda: _run(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = Parser(prog="clarke-client", description=__doc__)
    parser.add_argument("--namespace", default="", help="of the robot")
    parser.add_argument(
        "--timeout",
        type=float,
        help=f"in s; default: {MOVE_TIMEOUT:g} for a move, {WIND_TIMEOUT:g} for home and release",
    )
    commands = parser.add_subparsers(dest="command", required=True)
    move = commands.add_parser("move", help="move, and wait for the end")
    goal = move.add_mutually_exclusive_group(required=True)
    goal.add_argument("--q", type=numbers, metavar="A,B,..", help="a configuration")
    goal.add_argument("--joints", type=numbers, metavar="A,B,..", help="a joint vector")
    goal.add_argument(
        "--tip", type=numbers, metavar="X,Y,Z[,QX,QY,QZ,QW]", help="a position or a pose"
    )
    move.add_argument(
        "--frame",
        default="",
        help="of --tip, on TF; one like world moves the marker; default: base_link",
    )
    move.add_argument("--straight", action="store_true", help="move the tip on a line")
    move.add_argument(
        "--duration",
        type=partial(quantity, "time"),
        default=0.0,
        help="the least time that it takes, such as 5s",
    )
    for name, kind, default in (
        ("position", "length", "0.1mm"),
        ("orientation", "angle", "0.1deg"),
    ):
        move.add_argument(
            f"--{name}-tolerance",
            type=partial(quantity, kind),
            metavar=kind.upper(),
            help=f"by how much --tip may be out of reach; default: the robot's, or {default}",
        )
    follow = commands.add_parser(
        "follow", help="thread the body along a path", conflict_handler="resolve"
    )
    add_path_options(follow)
    follow.add_argument(
        "--frame", help="of the path, on TF; one like world leads the marker; default: base_link"
    )
    retract = commands.add_parser("retract", help="back out the way that the robot came")
    retract.add_argument(
        "--speed",
        type=partial(quantity, "velocity"),
        help="of the tip, such as 10mm/s; default: as fast as it came",
    )
    for command in (move, follow, retract):
        command.add_argument(
            "--no-wait", action="store_true", help="return once the move has begun"
        )
        command.add_argument(
            "--max-force",
            type=partial(quantity, "force"),
            metavar="FORCE",
            help="brake on a touch of more than this, such as 0.2N, and fail with where it was",
        )
    position = commands.add_parser("set-position", help="tell an axis of the stage where it is")
    position.add_argument("axis", help="its name")
    position.add_argument(
        "position", type=partial(quantity, "position"), help="such as 120mm or 90deg"
    )
    _add_record(commands.add_parser("record", help="drive a pattern, and log it for calibrate"))
    configure_obstacle(commands.add_parser("obstacle", help="add, move or remove an obstacle"))
    configure_play(commands.add_parser("play", help="move through a recorded run again"))
    configure_bringup(
        commands.add_parser("bringup", help="find out which motor pulls which tendon, and how")
    )
    for name, text in (
        ("wait", "wait until the robot rests"),
        ("state", "print the state as JSON"),
        ("teleop", "jog the tip, a segment or an axis from the keyboard"),
        ("cancel", "brake within the limits"),
        ("stop", "hold at once, until resume"),
        ("resume", "leave a hold"),
        ("pretension", "ease to the robot file's pretension"),
        ("home", "wind each tendon to its home_tension, and take that as zero"),
        ("release", "slacken every tendon, also in a hold"),
        ("zero", "tell Dynamixel servos or a serial board that the robot is straight and at home"),
    ):
        commands.add_parser(name, help=text)
    return parser


def _add_record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="LOG.csv")
    parser.add_argument(
        "--poses",
        type=whole_number(3, 10_000),
        help=f"default: {POSES_A_SEGMENT} a segment or axis",
    )
    parser.add_argument(
        "--reach",
        type=partial(bounded_quantity, "share", 0.01, 1),
        default=0.9,
        help="share of the limits to use; default: 0.9",
    )


def _run(arguments: argparse.Namespace) -> int:
    if arguments.timeout is None:
        arguments.timeout = WIND_TIMEOUT if arguments.command in _WINDINGS else MOVE_TIMEOUT
    if arguments.command == "teleop" and not (sys.stdin and sys.stdin.isatty()):
        raise ClarkeError("teleop reads keys, but its input is no terminal: over SSH, use ssh -t")
    with Client(arguments.namespace, timeout=min(arguments.timeout, 15)) as client:
        try:
            if arguments.command == "teleop":
                from clarke_nodes._client.teleop import teleop  # It needs a POSIX terminal.

                return teleop(client, arguments.namespace)
            if remark := _command(client, arguments):
                print(remark)
        except ClarkeError as error:
            print(f"clarke-client: {error}", file=sys.stderr)
            return FAILED
    return 0


def _command(client: Client, arguments: argparse.Namespace) -> str | None:
    """Return what is to be printed."""
    if arguments.command == "move":
        return _move(client, arguments)
    if arguments.command in ("follow", "retract"):
        return _thread(client, arguments)
    if arguments.command == "play":
        return play(client, arguments)
    if arguments.command == "bringup":
        return bringup(client, arguments)
    if arguments.command == "state":
        return _state(client)
    if arguments.command in ("wait", *_WINDINGS):
        remark: str | None = getattr(client, arguments.command)(arguments.timeout)
        return remark
    if arguments.command == "record":
        record(client, arguments.out, arguments.poses, arguments.reach, arguments.timeout)
    elif arguments.command == "obstacle":
        change_obstacle(client, arguments)
    elif arguments.command == "set-position":
        client.set_position(arguments.axis, arguments.position)
    else:
        getattr(client, arguments.command)()
    return None


def _state(client: Client) -> str:
    """JSON has no NaN, so that becomes null."""
    state = vars(client.state())
    if sensed := client._ask(sensed_if_any):
        state = state | {"sensed": vars(sensed)}
    return json.dumps(state, default=lambda a: np.where(np.isnan(a), np.array(None), a).tolist())


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    waiting = {"wait": not arguments.no_wait, "timeout": arguments.timeout}
    return waiting | {"max_force": arguments.max_force}


def _thread(client: Client, arguments: argparse.Namespace) -> str:
    options = _options(arguments) | {"speed": arguments.speed}
    if arguments.command == "retract":
        return client.retract(**options)
    robot, frame = client._ask(read_setting).robot, arguments.frame or ""
    if frame not in ("", "base_link"):  # The points stay in that frame, and the robot looks it up.
        robot, arguments.frame = replace(robot, base=Base()), "world"
    path = path_from(arguments, robot)
    return client.follow(path, tolerance=arguments.tolerance, frame=frame, **options)


def _move(client: Client, arguments: argparse.Namespace) -> str | None:
    options = _options(arguments) | {"duration": arguments.duration}
    tolerances = {name: value for name, value in vars(arguments).items() if "tolerance" in name}
    if arguments.tip is None:
        if any(value is not None for value in tolerances.values()):
            raise ClarkeError("a tolerance goes with --tip")
        if arguments.straight or arguments.frame:
            raise ClarkeError(f"--{'straight' if arguments.straight else 'frame'} goes with --tip")
        return (client.move_to if arguments.q else client.move_joints)(
            arguments.q or arguments.joints, **options
        )
    if len(arguments.tip) not in (3, 7):
        raise ClarkeError(f"--tip has {len(arguments.tip)} numbers, but needs 3 or 7")
    target = arguments.tip
    if len(target) == 7:
        target = pose_matrix(target[:3], [target[6], *target[3:6]])
    return client.move_tip(
        target, straight=arguments.straight, frame=arguments.frame, **options, **tolerances
    )


if __name__ == "__main__":
    sys.exit(main())
