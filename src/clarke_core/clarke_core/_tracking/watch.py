"""Pairs the tracker's measurements with the commands, and tells which of them can be believed."""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass

import numpy as np

from clarke_core._model import Array, Robot, Tracker, total_length
from clarke_core._tracking.deviation import largest_correction
from clarke_core._tracking.marker import Marker

_UNITS = {"mm": 1e3, "cm": 1e2, "inches": 1 / 0.0254, "km": 1e-3}
_IMPLAUSIBLE = 2 / 3  # Of the length. No model of the robot is so far off.
_FREE_SPEED = 1.5  # Lengths a second at which a marker may move unbidden, as under a new load.
_FREE_STEP = 0.08  # The most lengths that it may so move between two measurements.
_STREAK = 10  # Distinct points of a robot at rest, which show whether the tracker has noise.
_PLAY = 0.1  # Lengths by which the model may move while backlash keeps the marker still.


@dataclass(frozen=True, eq=False)
class Sighting:
    time: float
    point: Array
    setpoint: Array  # The configuration that was wanted then.
    predicted: Array  # Where the robot file puts the marker for it.

    @property
    def bias(self) -> Array:
        return np.asarray(self.point - self.predicted)


def lost_marker(point: Array) -> str:
    """Say so, if a point is what trackers send for a marker that they do not see."""
    if not np.isfinite(point).all():
        return "the tracker sends NaN: it has lost the marker"
    if not point.any() or np.abs(point).max() >= 1e6:
        return f"the tracker sends {', '.join(f'{v:g}' for v in point)}: it has lost the marker"
    return ""


class TrackerWatch:
    """Call `advance` with each setpoint, and `observe` or `reject` with each measurement.

    Whatever cannot be believed counts as an occlusion, until the robot file's timeout has passed.
    """

    def __init__(self, robot: Robot) -> None:
        self._settings = robot.tracker or Tracker()
        self._marker, self._length = Marker(robot), total_length(robot)
        self._farthest = max(_IMPLAUSIBLE * self._length, largest_correction(robot))
        self._longest_step = max(0.05, 2 / robot.control.rate)
        self._times: list[float] = []
        self._history: list[Array] = []  # The predicted marker, and then its setpoint.
        self._blind, self._cause = 0.0, ""
        self._recent: deque[Sighting] = deque(maxlen=_STREAK)  # Distinct points, believed or not.
        self._believed: Sighting | None = None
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
            return "the tracker is silent: nothing has come on tracker/point or tracker/pose"
        return self._cause or f"the tracker has been silent for over {timeout:g} s"

    def advance(self, now: float, setpoint: Array) -> None:
        """Note the setpoint of the time `now` [s]."""
        predicted = self._marker.poses(setpoint)[:3, 3]
        if self._times and now < self._times[-1]:  # The plant has restarted.
            self._times, self._history, self._believed = [], [], None
            self._recent.clear()
        if self._times:  # A stall of this process is not blamed on the tracker.
            self._blind += min(now - self._times[-1], self._longest_step)
        self._times.append(now)
        self._history.append(np.concatenate([predicted, setpoint]))
        old = max(bisect_left(self._times, now - self._settings.timeout) - 1, 0)
        del self._times[:old], self._history[:old]

    def reject(self, cause: str) -> None:
        self.is_heard, self._cause = True, cause

    def observe(self, point: Array, age: float) -> Sighting | None:
        """Return the sighting of a good point that is `age` [s] older than the last setpoint."""
        time = self._times[-1] - age
        place = float(np.interp(time, self._times, np.arange(len(self._times))))
        before, after = (self._history[round_(place)] for round_ in (math.floor, math.ceil))
        then = before + (after - before) * (place % 1)
        sighting = Sighting(time, point, then[3:], then[:3])
        cause = lost_marker(point) or self._elsewhere(sighting) or self._late(age)
        if not cause and self._recent and np.array_equal(point, self._recent[-1].point):
            cause = self._frozen(sighting)
        elif not cause:
            self._follow(sighting)
            self._look_for_noise()
        if not cause and self._jump:
            cause = f"the tracker's marker has jumped by {self._jump * 1e3:.3g} mm"
        self.reject(cause)
        if cause:
            return None
        self._blind, self._believed = 0.0, sighting
        return sighting

    def _elsewhere(self, sighting: Sighting) -> str:
        distance = float(np.linalg.norm(sighting.bias))
        if distance <= self._farthest:
            return ""
        for unit, factor in _UNITS.items():
            if math.dist(sighting.point / factor, sighting.predicted) < self._farthest / 2:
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

    def _frozen(self, sighting: Sighting) -> str:
        """A tracker without noise repeats a marker that rests. One with noise never does."""
        self._streak = 0
        travel = math.dist(sighting.predicted, self._recent[-1].predicted)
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

    def _follow(self, sighting: Sighting) -> None:
        """A jump lasts until the marker jumps back, or has stayed away for two timeouts."""
        last, believed = self._recent[-1] if self._recent else None, self._believed
        self._recent.append(sighting)
        if last is None or believed is None:
            return
        if not self._jump:
            self._jump = self._leap(believed, sighting)
        elif self._blind > 2 * self._settings.timeout or (
            self._leap(last, sighting) and not self._leap(believed, sighting)
        ):
            self._jump = 0.0

    def _leap(self, before: Sighting, after: Sighting) -> float:
        """Return by how much the bias has changed, if neither noise nor motion explains it."""
        seconds = max(after.time - before.time, 0.02)
        allowed = 8 * self._settings.noise + min(_FREE_SPEED * seconds, _FREE_STEP) * self._length
        change = math.dist(after.bias, before.bias)
        return change if change > allowed + math.dist(after.predicted, before.predicted) else 0.0
