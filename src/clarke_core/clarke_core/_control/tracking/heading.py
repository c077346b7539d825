"""Notices a marker that moves against the way in which the robot is driven."""

import numpy as np

from clarke_core._control.tracking.history import Measurement
from clarke_core._robot import Robot, Tracker, total_length

_LEG = 0.2  # s
_OPPOSED = 3  # Legs in a row. A new load pulls against the correction for fewer.
_LEVER = 0.15  # Lengths a radian. Where the marker moves less, its direction depends on details.


class Heading:
    def __init__(self, robot: Robot) -> None:
        settings = robot.tracker or Tracker()
        self._least = max(2 * settings.tolerance, 8 * settings.noise)
        self._levers = _LEVER * total_length(robot) / robot._units
        self._start: Measurement | None = None
        self._opposed = 0

    @property
    def is_reversed(self) -> bool:
        return self._opposed >= _OPPOSED

    def add(self, measurement: Measurement) -> None:
        start = self._start = self._start or measurement
        if measurement.time - start.time < _LEG - 1e-6:
            return
        driven, seen = measurement.predicted - start.predicted, measurement.point - start.point
        effort = float(np.linalg.norm((measurement.setpoint - start.setpoint) * self._levers))
        is_clear = np.linalg.norm(driven) > max(self._least, effort)
        is_opposed = is_clear and np.linalg.norm(seen) > self._least and driven @ seen < 0
        self._start, self._opposed = measurement, (self._opposed + 1) * bool(is_opposed)
