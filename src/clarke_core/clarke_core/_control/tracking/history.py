"""The recent setpoints, and which of them a measurement of the marker belongs to."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from clarke_core._control.tracking.marker import Marker
from clarke_core._robot import Array, Robot, Tracker

_OTHER_CLOCK = 10.0  # s. A stamp that is so far off is of another clock, and says nothing.
_GAP = 0.1  # s between two setpoints, over which the way from one to the other is unknown.
_OVERDUE = 0.2  # s after which a setpoint should have set off toward a new goal.
_BLENDS = 20
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Measurement:
    """A measurement with its setpoint. Times are the plant's, in seconds."""

    time: float
    point: Array
    setpoint: Array  # The configuration that was wanted then.
    predicted: Array  # Where the robot file puts the marker for it.
    delay: float  # How old it is, at most.
    rested: float  # For how long the setpoint had been at rest by then, at least.
    is_held_up: bool  # Whether the setpoint stands still, although it has been given a goal.

    @property
    def bias(self) -> Array:
        return np.asarray(self.point - self.predicted)


def is_dated(stamp: float, now: float) -> bool:
    """Tell whether a measurement's `stamp` [s] is a time of the clock that shows `now`."""
    return bool(stamp) and -1e-6 < now - stamp < _OTHER_CLOCK


class SetpointHistory:
    """Covers the tracker's timeout.

    The plant's time is its count of ticks, which falls behind the stamps' clock at every stall.
    So each setpoint is kept with both.
    """

    def __init__(self, robot: Robot) -> None:
        self.marker, self._settings = Marker(robot), robot.tracker or Tracker()
        self._gap = max(_GAP, 2.5 / robot.control.rate)
        self._times: list[float] = []
        self._stamps: list[float] = []
        self._rows: list[Array] = []  # The predicted marker, and then its setpoint.
        self._moved = self._busy = -math.inf  # When the setpoint last moved, and last had a goal.

    def add(self, now: float, stamp: float, setpoint: Array, goal: Array) -> None:
        if not self._rows or np.abs(setpoint - self._rows[-1][3:]).max() > _SAME:
            self._moved = now
        if self._moved == now or np.abs(goal - setpoint).max() > _SAME:
            self._busy = now
        self._times.append(now)
        self._stamps.append(stamp)
        self._rows.append(np.concatenate([self.marker.poses(setpoint)[:3, 3], setpoint]))
        old = max(bisect_left(self._times, now - self._settings.timeout) - 1, 0)
        del self._times[:old], self._stamps[:old], self._rows[:old]

    def pair_by_stamp(self, point: Array, stamp: float) -> Measurement | None:
        """Return None if the setpoints of that time were missed."""
        place = float(np.interp(stamp, self._stamps, np.arange(len(self._stamps))))
        first, second = math.floor(place), math.ceil(place)
        step, seconds = (
            self._rows[second] - self._rows[first],
            self._times[second] - self._times[first],
        )
        if seconds > self._gap and math.hypot(*step[:3]) > self._settings.tolerance:
            return None
        time = self._times[first] + seconds * (place - first) + min(stamp - self._stamps[0], 0.0)
        return self._measurement(
            time, self._times[-1] - time, point, self._rows[first] + step * (place - first)
        )

    def pair_by_position(self, point: Array, bias: Array | None) -> Measurement:
        """Without a stamp, take the blend of setpoints that changes the last `bias` least.

        The newest setpoint would turn a delay into an error to correct, and 0.15 s of it into a
        swing. This is a projection onto a convex set that holds the true bias, whatever the delay,
        so it never leads away from that. It is found by Frank-Wolfe steps.
        """
        rows, blend = np.array(self._rows), self._rows[-1]
        expected = blend[:3] if bias is None else point - bias
        for _ in range(_BLENDS):
            rest = expected - blend[:3]
            step = rows[(rows[:, :3] @ rest).argmax()] - blend
            if (gain := step[:3] @ rest) < _SAME**2:
                break
            blend = blend + step * min(gain / (step[:3] @ step[:3]), 1.0)
        return self._measurement(self._times[-1], self._settings.timeout, point, blend)

    def _measurement(self, time: float, delay: float, point: Array, row: Array) -> Measurement:
        now = self._times[-1]
        rested, is_held_up = now - delay - self._busy, self._busy == now > self._moved + _OVERDUE
        return Measurement(time, point, row[3:], row[:3], delay, rested, is_held_up)
