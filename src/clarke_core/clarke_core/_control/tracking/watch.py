"""Pairs the tracker's measurements with the commands, and tells which of them can be believed."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from clarke_core._control.tracking.deviation import largest_correction
from clarke_core._control.tracking.history import Measurement, SetpointHistory, is_dated
from clarke_core._control.tracking.marker import Marker
from clarke_core._robot import Array, Robot, Tracker, total_length

_UNITS = {"mm": 1e3, "cm": 1e2, "inches": 1 / 0.0254, "km": 1e-3}
_IMPLAUSIBLE = 2 / 3  # Of the length. No model of the robot is so far off.
_FREE_SPEED = 1.5  # Lengths a second at which a marker may move unbidden, as under a new load.
_FREE_STEP = 0.08  # The most lengths that it may so move between two measurements.
_STREAK = 10  # Distinct points of a robot at rest, which show whether the tracker has noise.
_PLAY = 0.1  # Lengths by which the model may move while backlash keeps the marker still.
_QUEUED = 12  # Setpoints for which a measurement may have overtaken its own.
_SKEW = 0.03  # s by which a stamp may be ahead.
_BACKLOG = 500


@dataclass(frozen=True, eq=False)
class _Reading:
    point: Array
    stamp: float
    arrival: float
    count: int  # Of the setpoints that had come by then.


def lost_marker(point: Array) -> str:
    """Say so, if a point is what trackers send for a marker that they do not see."""
    if not np.isfinite(point).all():
        return "the tracker sends NaN: it has lost the marker"
    if not point.any() or np.abs(point).max() >= 1e6:
        return f"the tracker sends {', '.join(f'{v:g}' for v in point)}: it has lost the marker"
    return ""


class TrackerWatch:
    """Call `advance` with each setpoint, and `receive` or `reject` with each measurement.

    Whatever cannot be believed counts as an occlusion, until the robot file's timeout has passed.
    `silence` says why no measurement may have come.
    """

    def __init__(self, robot: Robot, silence: Callable[[], str] = lambda: "nothing comes") -> None:
        self._settings, self._silence = robot.tracker or Tracker(), silence
        self._robot, self._length = robot, total_length(robot)
        self._farthest = max(_IMPLAUSIBLE * self._length, largest_correction(robot))
        self._longest_step = max(0.05, 2 / robot.control.rate)
        self._history, self._now, self._count = SetpointHistory(robot), math.nan, 0
        self._readings: deque[_Reading] = deque(maxlen=_BACKLOG)
        self._blind, self._cause = 0.0, ""
        self._recent: deque[Measurement] = deque(
            maxlen=_STREAK
        )  # Distinct points, believed or not.
        self._believed: Measurement | None = None
        self._jump = 0.0
        self._streak, self._has_noise = 0, False
        self.is_heard = False

    @property
    def problem(self) -> str:
        """Why the tracker cannot be used. It is empty while an occlusion is bridged."""
        timeout = self._settings.timeout
        if self._blind <= timeout:
            return ""
        if not self.is_heard:
            return f"the tracker is silent: {self._silence()}"
        return (
            self._cause or f"the tracker has been silent for over {timeout:g} s: {self._silence()}"
        )

    def place(self, robot: Robot) -> None:
        """Go on with the same robot, whose base has moved."""
        self._robot, self._history.marker = robot, Marker(robot)

    def receive(self, point: Array, stamp: float, arrival: float) -> None:
        """Note a measurement with its stamp, or 0, and the clock's time at its arrival [s]."""
        is_ahead = is_dated(arrival + _SKEW, stamp)
        self._readings.append(_Reading(point, 0.0 if is_ahead else stamp, arrival, self._count))

    def reject(self, cause: str) -> None:
        self.is_heard, self._cause = True, cause

    def advance(self, now: float, stamp: float, setpoint: Array, goal: Array) -> list[Measurement]:
        """Note the setpoint of the plant's time `now` [s], and the `goal` that it is headed for.

        `stamp` is that instant on the clock. Return the good measurements up to it.
        """
        if now < self._now:  # The plant has restarted.
            self._history, self._believed = SetpointHistory(self._robot), None
            self._recent.clear()
        if now > self._now:  # A stall of this process is not blamed on the tracker.
            self._blind += min(now - self._now, self._longest_step)
        self._now, self._count = now, self._count + 1
        self._history.add(now, stamp, setpoint, goal)
        measurements = []
        while self._readings and not self._is_early(self._readings[0], stamp):
            reading = self._readings.popleft()
            if cause := lost_marker(reading.point):
                self.reject(cause)
                continue
            if is_dated(reading.stamp, stamp):
                measurement = self._history.pair_by_stamp(reading.point, reading.stamp)
            else:
                bias = self._believed.bias if self._believed else None
                measurement = self._history.pair_by_position(reading.point, bias)
            if measurement is None:  # The tracker is not to blame, unless it was so before.
                self._blind *= bool(self._cause)
            elif self._believes(measurement):
                measurements.append(measurement)
        return measurements

    def _is_early(self, reading: _Reading, stamp: float) -> bool:
        """After a stall of this process, a measurement may be read before its setpoint."""
        if is_dated(reading.stamp, stamp) or self._count > reading.count + _QUEUED:
            return False
        return is_dated(stamp, reading.stamp) or is_dated(stamp + 1e-5, reading.arrival)

    def _believes(self, measurement: Measurement) -> bool:
        cause = self._elsewhere(measurement) or self._late(measurement.delay)
        if not cause and self._recent and np.array_equal(measurement.point, self._recent[-1].point):
            cause = self._frozen(measurement)
        elif not cause:
            self._follow(measurement)
            self._look_for_noise()
        if not cause and self._jump:
            cause = f"the tracker's marker has jumped by {self._jump * 1e3:.3g} mm"
        self.reject(cause)
        if not cause:
            self._blind, self._believed = 0.0, measurement
        return not cause

    def _elsewhere(self, measurement: Measurement) -> str:
        distance = float(np.linalg.norm(measurement.bias))
        if distance <= self._farthest:
            return ""
        for unit, factor in _UNITS.items():
            if math.dist(measurement.point / factor, measurement.predicted) < self._farthest / 2:
                return f"the tracker seems to measure in {unit}, but its unit must be the metre"
        return (
            f"the tracker sees the marker {distance * 1e3:.4g} mm from where the robot file puts "
            "it, as if in another frame or unit: calibrate, or correct the file's base"
        )

    def _late(self, age: float) -> str:
        if age <= self._settings.timeout:
            return ""
        return (
            f"the tracker's stamps are {age:.2g} s old: it is late or frozen, or its clock is off"
        )

    def _frozen(self, measurement: Measurement) -> str:
        """A tracker without noise repeats a marker that rests. One with noise never does."""
        self._streak = 0
        travel = math.dist(measurement.predicted, self._recent[-1].predicted)
        if self._has_noise or travel > _PLAY * self._length:
            return "the tracker is frozen: it repeats one position"
        return ""

    def _look_for_noise(self) -> None:
        first, last = self._recent[0], self._recent[-1]
        self._streak += 1
        if self._has_noise or self._streak < _STREAK or len(self._recent) < _STREAK:
            return
        if math.dist(first.predicted, last.predicted) < 1e-9:
            roughness = np.linalg.norm(np.diff([s.point for s in self._recent], 3, axis=0), axis=1)
            self._has_noise = bool(roughness.min() > max(self._settings.noise, 1e-5) / 4)

    def _follow(self, measurement: Measurement) -> None:
        """A jump lasts until the marker jumps back, or has stayed away for two timeouts."""
        last, believed = self._recent[-1] if self._recent else None, self._believed
        self._recent.append(measurement)
        if last is None or believed is None:
            return
        if not self._jump:
            self._jump = self._leap(believed, measurement)
        elif self._blind > 2 * self._settings.timeout or (
            self._leap(last, measurement) and not self._leap(believed, measurement)
        ):
            self._jump = 0.0

    def _leap(self, before: Measurement, after: Measurement) -> float:
        """Return by how much the bias has changed, if neither noise nor motion explains it.

        A robot lags. It may make any part of twice its setpoint's step, as it catches up, or of one
        of the setpoint's recent steps, as it runs on after a stop.
        """
        seconds = max(after.time - before.time, 0.02)
        allowed = 8 * self._settings.noise + min(_FREE_SPEED * seconds, _FREE_STEP) * self._length
        recent = (
            (b.predicted - a.predicted) * seconds / max(b.time - a.time, seconds)
            for a, b in pairwise(self._recent)
        )
        for step in chain([2 * (after.predicted - before.predicted)], recent):
            if math.dist(after.point - before.point, step / 2) <= allowed + math.hypot(*step) / 2:
                return 0.0
        return math.dist(after.bias, before.bias)
