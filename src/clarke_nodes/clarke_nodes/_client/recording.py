"""`clarke-client record`: drives the robot through a pattern, and logs all that measures it."""

import itertools
import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from clarke_core import ClarkeError, Robot, plan_move
from clarke_core._control.tracking import POSES_A_SEGMENT, calibration_pattern
from clarke_core._formats.files import check_outputs, write_csv
from clarke_core._formats.logs import column_stem, sensor_columns
from clarke_core._robot import (
    Array,
    actuated_joints,
    farthest_reach,
    offsets,
    pretensions,
    to_actuators,
)
from clarke_core._tools.shell import Progress
from clarke_nodes._client.client import Client
from clarke_nodes._client.sampling import Feed, NoSample, Sample, sample_at_rest
from clarke_nodes._client.tip_goals import read_setting

_MOST_MISSED = 3  # Poses in a row. A marker may be hidden in fewer.
_REST = 0.8  # s that a pose takes beside its move, about.
_BLOCKED = "to keep clear in the scene and within the tension limit"
# A move's result has no code for its cause, so a blocked one is known by these words.
_OF_THE_SCENE = ("obstacle", "cavity", "itself", "would snap")
_REFUSALS = (*_OF_THE_SCENE, "would pull", "would push", "no stable shape")
_TIP = ("tip_x", "tip_y", "tip_z")
_TURN = ("tip_qx", "tip_qy", "tip_qz", "tip_qw")


def record(client: Client, path: Path, poses: int | None, reach: float, timeout: float) -> None:
    """Whatever ends it, every row so far is in the file."""
    check_outputs([path])
    setting = client._ask(read_setting)
    robot, feed = setting.robot, Feed(setting)
    take = partial(sample_at_rest, feed=feed)
    pattern = calibration_pattern(robot, poses or POSES_A_SEGMENT * len(robot._parts), reach)
    costs = _costs(robot, np.vstack([setting.start, pattern]))
    client.wait(timeout)
    _check_heard(client, feed)
    log, progress, missed, begun = _Log(robot, path), Progress(), 0, time.monotonic()
    blocked = 0
    _say(f"recording {len(pattern)} poses, in about {_clock(costs[-1])}; Ctrl-C keeps the rows")
    try:
        for index, q in enumerate(pattern):
            if refusal := _move_unless_blocked(client, q, timeout):
                blocked += 1
                progress.clear()
                _say(f"pose {index + 1} is skipped: {refusal}")
                continue
            try:
                for problem in log.add(client._ask(take), q):
                    progress.clear()
                    _say(f"pose {index + 1} has empty cells: {problem}")
                missed = 0
            except NoSample as error:
                if (missed := missed + 1) == _MOST_MISSED:
                    raise
                progress.clear()
                _say(f"pose {index + 1} is skipped: {error}")
            pace = (time.monotonic() - begun) / costs[index]
            left = _clock((costs[-1] - costs[index]) * pace)
            progress.show(f"pose {index + 1} of {len(pattern)}, {left} left")
    finally:
        progress.clear()
        print(f"wrote {len(log.rows)} rows to {path}" if log.rows else "no row was recorded")
        if blocked:
            print(f"skipped {blocked} of {len(pattern)} poses, {_BLOCKED}")
    if not log.rows and blocked:
        raise ClarkeError(f"every pose is skipped, {_BLOCKED}: try a smaller --reach")


def _check_heard(client: Client, feed: Feed) -> None:
    """Nothing moves until every sensor is heard. A robot without sensors needs a tracker."""
    take = partial(sample_at_rest, feed=feed)
    try:
        sample = client._ask(take)
    except NoSample as error:
        if feed.robot.tracker or not feed.robot.sensors:
            raise
        _say(f"the log will have no tip: {error}")
        feed.has_tracker = False
        sample = client._ask(take)
    if problems := [rest.problem for rest in sample.sensors.values() if rest.problem]:
        raise NoSample("; ".join(problems))


def _move_unless_blocked(client: Client, q: Array, timeout: float) -> str:
    """Return the refusal, if the scene or the tension limit is in the way."""
    try:
        client.move_to(q, timeout=timeout)
    except ClarkeError as error:
        if not any(word in str(error) for word in _REFUSALS):
            raise
        return str(error)
    return ""


class _Log:
    def __init__(self, robot: Robot, path: Path) -> None:
        self._robot, self._path = robot, path
        self._samples: list[tuple[Sample, Array]] = []
        self.rows: list[Array] = []

    def add(self, sample: Sample, q: Array) -> list[str]:
        """Log the joints as the motors have them, with the file's offsets and pretension.

        Return what is wrong with the sensors that have no part in the row.
        """
        robot, problems = self._robot, self._sensor_problems(sample)
        if np.isnan(sample.point).all() and len(problems) == len(robot.sensors):
            raise NoSample("; ".join(problems.values()))
        if self._samples:
            self._check(sample, q)
        else:
            self._set_aside()
        self._samples.append((sample, q))
        readings = to_actuators(robot, sample.joints + pretensions(robot)) + offsets(robot)
        seconds = round(sample.time - self._samples[0][0].time, 3)
        header = ["time", *actuated_joints(robot), *_TIP, *_TURN]
        cells: list[Array] = [np.array([seconds]), readings, sample.point, sample.quaternion]
        for sensor in robot.sensors:
            header += sensor_columns(robot, sensor)
            cells.append(
                sample.sensors[sensor.name].mean * (np.nan if sensor.name in problems else 1)
            )
            if sensor.delay:  # Its mean is of the same rest as the joints, so it is not late here.
                header.append(f"{column_stem(robot, sensor)}_delay")
                cells.append(np.zeros(1))
        self.rows.append(np.concatenate(cells))
        rows = np.array(self.rows)
        is_kept = np.isfinite(rows).any(axis=0) | ~np.isin(header, _TIP + _TURN)
        write_csv(self._path, list(itertools.compress(header, is_kept)), rows[:, is_kept])
        return list(problems.values())

    def _sensor_problems(self, sample: Sample) -> dict[str, str]:
        problems = {}
        for name, rest in sample.sensors.items():
            was_noisy = any(earlier.sensors[name].is_noisy for earlier, _ in self._samples)
            if rest.problem or (was_noisy and not rest.is_noisy):
                problems[name] = rest.problem or f"{name} is frozen: it repeats one reading"
        return problems

    def _check(self, sample: Sample, q: Array) -> None:
        (last, last_q), length = self._samples[-1], farthest_reach(self._robot)
        is_repeated = np.array_equal(sample.point, last.point) and not np.array_equal(q, last_q)
        if not sample.is_noisy and (last.is_noisy or is_repeated):
            raise NoSample("the tracker is frozen: it repeats one position")
        if (way := math.dist(sample.point, last.point)) > 5 * length:
            raise ClarkeError(
                f"the marker has moved by {way:.4g}, but the robot reaches {length:.3g} m: "
                "the tracker's unit must be the metre"
            )

    def _set_aside(self) -> None:
        """A recording takes minutes, so an earlier one is kept."""
        path = self._path
        if path.is_file() and path.stat().st_size:
            names = (path.with_name(f"{path.stem}.{i}{path.suffix}") for i in itertools.count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            _say(f"the earlier {path.name} is kept as {kept.name}")


def _costs(robot: Robot, points: Array) -> Array:
    """Return the seconds until each of the points after the first has been logged."""
    moves = (plan_move(robot.ideal, *pair) for pair in itertools.pairwise(points))
    return np.cumsum([move.duration + _REST for move in moves])


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
