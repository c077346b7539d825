"""`clarke-client play`: move the robot through a recorded run again."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from clarke_core import ClarkeError, Robot, encode
from clarke_core._control.runs import Passage, passages, tip_difference
from clarke_core._formats.logs import RecordedRun, read_run
from clarke_core._robot import check_limits, total_length
from clarke_core._tools.cli import bounded_quantity
from clarke_interfaces.action import Move
from clarke_interfaces.srv import PlanPath
from clarke_nodes._client.client import Client
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.tip_goals import read_setting
from clarke_nodes._ros.joint_trajectories import trajectory_message

# Of its length: so far may a calibration move the tip in the same configuration.
_SAME_ROBOT = 0.05
_say = partial(print, flush=True)


def configure_play(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", help="what clarke up --record has written")
    parser.add_argument(
        "--speed",
        type=partial(bounded_quantity, "share", 0.01, 100),
        default=1.0,
        help="as a share of the recorded speed, such as 0.5; the limits still hold; default: 1",
    )
    parser.add_argument(
        "--rest",
        type=partial(bounded_quantity, "time", 0, 86_400),
        default=2.0,
        metavar="TIME",
        help="longer rests between moves are cut to this; default: 2s",
    )
    parser.add_argument(
        "--other-robot",
        action="store_true",
        help="play the configurations although the run is of a robot with another shape",
    )


def play(client: Client, arguments: argparse.Namespace) -> str | None:
    """Nothing moves before the whole run has passed the limits and the scene."""
    run = read_run(arguments.folder, _say, only_desired=True)
    setting = client._ask(read_setting)
    robot, found = setting.robot, _passages(run, arguments)
    _compare(run.robot, robot, found, arguments.other_robot)
    for passage in found:
        for row, point in zip(passage.rows, passage.points, strict=True):
            with _blaming(f"play refused: at {run.time[row]:.1f} s of the run, "):
                check_limits(robot, point)
    durations = []
    for passage in found:
        with _blaming(f"play refused: in {_name(run, passage)}: "):
            ask = partial(_duration, robot=robot, passage=passage, timeout=arguments.timeout)
            durations.append(client._ask(ask))
    for remark in _remarks(run, found, setting.has_scene):
        _say(remark)

    for passage, duration in zip(found, durations, strict=True):
        delay = duration - passage.times[-1]
        slowed = f", of which the limits add {delay:.1f} s" if delay >= 0.05 else ""
        _say(f"playing {_name(run, passage)} in {duration:.1f} s{slowed}")
        with _blaming(f"play has stopped on its way to {run.time[passage.rows[0]]:.1f} s: "):
            client.move_to(passage.points[0], timeout=arguments.timeout)
        with _blaming(f"play has stopped in {_name(run, passage)}: "):
            goal = partial(_goal, robot, passage)
            client._mover.move(goal, True, duration + arguments.timeout, None)
    return f"played {arguments.folder}"


def _passages(run: RecordedRun, arguments: argparse.Namespace) -> list[Passage]:
    runs = np.isfinite(run.desired).all(axis=1)
    q = np.full((len(run.ticks), run.robot.dof), np.nan)
    q[runs] = encode(run.robot, run.desired[runs])
    if found := passages(run.ticks, q, run.robot.control.rate, arguments.rest, arguments.speed):
        return found
    raise ClarkeError(f"{arguments.folder}: the robot never moved in this run")


def _compare(recorded: Robot, robot: Robot, found: list[Passage], is_allowed: bool) -> None:
    if recorded.coordinate_names != robot.coordinate_names:
        raise ClarkeError(
            f"the run is of another robot, with the coordinates "
            f"{', '.join(recorded.coordinate_names)}. This one has "
            f"{', '.join(robot.coordinate_names)}"
        )
    gap = tip_difference(recorded, robot, np.vstack([passage.points for passage in found]))
    text = f"the run's robot file differs from this one, and its tip by up to {gap * 1e3:.1f} mm"
    if gap > _SAME_ROBOT * total_length(robot) and not is_allowed:
        raise ClarkeError(f"{text}: add --other-robot to play it all the same")
    if gap > 1e-4:
        _say(text)


def _remarks(run: RecordedRun, found: list[Passage], has_scene: bool) -> Iterator[str]:
    if run.scenes and not has_scene:
        yield "the run had a scene, but this robot has none, so no obstacle is checked"
    for time in run.new_zeros[run.new_zeros > run.time[found[0].rows[0]]]:
        yield f"the robot got new zeros at {time:.1f} s. All moves are played from today's zeros"


def _goal(robot: Robot, passage: Passage) -> Move.Goal:
    names = robot.coordinate_names
    return Move.Goal(trajectory=trajectory_message(names, passage.points, passage.times))


def _duration(link: Link, robot: Robot, passage: Passage, timeout: float) -> Steps[float]:
    """Have the passage planned and checked without moving, and return how long [s] it takes."""
    request = PlanPath.Request(
        start=passage.points[0].tolist(), trajectory=_goal(robot, passage).trajectory
    )
    service = link.node.create_client(PlanPath, "plan_path")
    try:
        yield from link.until(service.service_is_ready, "no robot offers plan_path")
        answer = service.call_async(request)
        yield from link.until(answer.done, "no answer to plan_path", timeout)
    finally:
        link.node.destroy_client(service)
    if not answer.result().success:
        raise ClarkeError(answer.result().message)
    return float(answer.result().path.times[-1])


def _name(run: RecordedRun, passage: Passage) -> str:
    start, end = run.time[passage.rows[[0, -1]]]
    return f"the run from {start:.1f} to {end:.1f} s"


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except ClarkeError as error:
        raise ClarkeError(f"{place}{error}") from None
