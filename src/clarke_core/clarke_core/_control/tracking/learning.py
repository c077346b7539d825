"""Estimates the robot's deviation from its file while it moves.

A bias alone would do in the middle of the workspace. Near its boundary, the wrong model's Jacobian
says that the marker can go no further, where the robot still can. So an extended Kalman filter also
learns how the segments' true bends depend on the commanded ones. What is left over is the bias.
"""

import math
from collections import deque

import numpy as np

from clarke_core._control.tracking.deviation import Deviation
from clarke_core._control.tracking.history import Measurement
from clarke_core._control.tracking.marker import Marker
from clarke_core._robot import Array, Robot, Tracker, total_length

# Standard deviations at first: of a gain, of a shift in rad, and of the origin in lengths.
_GAIN, _SHIFT, _ORIGIN = 0.2, 0.05, 0.1
_AXIS_GAIN = 0.02  # A stage is built more exactly than a bend, and may go many turns.
_DRIFT = 0.02  # Share of these by which each may change from one lesson to the next.
_COUPLED = 5  # Segments up to which the couplings are learned.
_SPACING = 0.02  # Lengths that the marker moves between lessons. At rest, nothing is learned.
_SCATTER = 0.01  # Lengths by which a lesson is off, from backlash and all else that is left out.
_LATENCY = 0.05  # s by which the robot may lag behind its setpoint.
_MOST_GAIN, _MOST_SHIFT = 0.8, 0.5  # So that a robot that runs backward is never learned.
_SMOOTHING = 0.03  # s, for the bias of a tracker whose noise is well below the tolerance.
_MOST_RECENT = 50


class Learner:
    def __init__(self, robot: Robot) -> None:
        self.marker, self._dof = Marker(robot), robot.dof
        self._length, self._units = total_length(robot), robot._units
        owners = np.repeat(np.arange(len(robot._parts)), [p.dof for p, _, _ in robot._parts])
        of_body = np.array([not block.is_axis for block in robot._blocks for _ in block.names])
        is_coupled = np.outer(of_body, of_body) & (len(robot.segments) <= _COUPLED)
        self._rows, self._columns = np.nonzero((owners[:, None] == owners) | is_coupled)
        gains = np.where(of_body[self._rows], _GAIN, _AXIS_GAIN)
        self._prior = np.append(gains, np.repeat([_SHIFT, _ORIGIN], [robot.dof, 3])) ** 2
        self._state, self._covariance = np.zeros(len(self._prior)), np.diag(self._prior)
        settings = robot.tracker or Tracker()
        self._lag = max(_SMOOTHING, 0.3 * (settings.noise / settings.tolerance) ** 2)
        self._recent: deque[Measurement] = deque(maxlen=_MOST_RECENT)
        self._lesson: Measurement | None = None

    @property
    def deviation(self) -> Deviation | None:
        """The present estimate, which lasts through an occlusion. None until the marker is seen."""
        if not self._recent:
            return None
        shape, seen = self._shape(), self._recent
        predicted = self.marker.poses(shape.apply(np.array([s.setpoint for s in seen])))[:, :3, 3]
        weights = np.exp(-np.abs([s.time - seen[-1].time for s in seen]) / self._lag)
        bias = weights @ ([s.point for s in seen] - predicted) / weights.sum()
        return Deviation(shape.matrix, shape.shift, bias)

    def add(self, measurement: Measurement) -> None:
        self._recent.append(measurement)
        while abs(measurement.time - self._recent[0].time) > 3 * self._lag:
            self._recent.popleft()
        last = self._lesson = self._lesson or measurement
        way = math.dist(measurement.predicted, last.predicted) / self._length
        if way > _SPACING:
            self._lesson, speed = measurement, way / max(abs(measurement.time - last.time), 1e-3)
            self._learn(measurement, math.hypot(_SCATTER, _LATENCY * speed))

    def _learn(self, measurement: Measurement, scatter: float) -> None:
        q = self._shape().apply(measurement.setpoint)
        pose = self.marker.poses(q)
        rates = self.marker.jacobian(q)[:3] * self._units / self._length
        inputs = (measurement.setpoint / self._units)[self._columns]
        slopes = np.hstack([rates[:, self._rows] * inputs, rates, np.eye(3)])
        surprise = (measurement.point - pose[:3, 3]) / self._length - self._state[-3:]
        # Toward the prior, so that what no motion reveals does not grow ever less certain.
        covariance = (1 - _DRIFT**2) * self._covariance + np.diag(_DRIFT**2 * self._prior)
        spread = slopes @ covariance @ slopes.T + scatter**2 * np.eye(3)
        gain = np.linalg.solve(spread, slopes @ covariance).T
        self._state += gain @ surprise
        covariance -= gain @ spread @ gain.T
        self._covariance = (covariance + covariance.T) / 2
        gains, shift = self._state[: len(self._rows)], self._state[len(self._rows) : -3]
        gains /= max(1.0, float(np.linalg.norm(self._gains(), 2)) / _MOST_GAIN)
        np.clip(shift, -_MOST_SHIFT, _MOST_SHIFT, out=shift)

    def _gains(self) -> Array:
        gains = np.zeros((self._dof, self._dof))
        gains[self._rows, self._columns] = self._state[: len(self._rows)]
        return gains

    def _shape(self) -> Deviation:
        units, shift = self._units, self._state[len(self._rows) : -3]
        matrix = np.eye(self._dof) + units[:, None] * self._gains() / units
        return Deviation(matrix, shift * units, np.zeros(3))
