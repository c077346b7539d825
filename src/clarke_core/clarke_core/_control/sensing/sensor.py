"""One simulated sensor, with the noise, the delay, the dropouts and the faults of real ones."""

from __future__ import annotations  # So that importing this loads no numpy.random.

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from clarke_core._control.sensing.ideal import ideal_reading
from clarke_core._control.tracking import TrueRobot
from clarke_core._errors import ClarkeError, unknown
from clarke_core._models.arcs import about, exponential, to_matrices
from clarke_core._robot import ANGLE_NOISES, READINGS, Array, Sensor, total_length

FAULTS = ("silent", "frozen", "jump", "nan", "millimetres", "mirrored", "none")
_OF_POSITIONS = ("millimetres", "mirrored")
_JUMP = 0.2  # Of the length.
_JUMP_ANGLE = 0.5  # rad
_JUMP_NOISES = 100  # Standard deviations by which a tension or a curvature jumps.


@dataclass(frozen=True, eq=False)
class Reading:
    name: str  # The sensor's.
    time: float  # s, as its stamp has it.
    value: Array  # As `Estimator.step` takes it, but the tracker gives a whole pose.


@dataclass(frozen=True)
class Link:
    """How a sensor's readings travel. Unlike its `delay`, the `latency` [s] shows in the stamps."""

    latency: float = 0.0
    dropout: float = 0.0


def in_frame(world: Array, kind: str, value: Array) -> Array:
    """Return a reading in another frame, in which the world has the pose `world` (4, 4)."""
    if kind == "position":
        return np.asarray(world[:3, :3] @ value + world[:3, 3])
    return world[: len(value), : len(value)] @ value if kind in ANGLE_NOISES else value


class SimulatedSensor:
    """`sensor` is as it truly sits on `body`. The noise turns it about so many of its `axes`."""

    def __init__(
        self,
        sensor: Sensor,
        body: TrueRobot,
        random: np.random.Generator,
        link: Link,
        axes: int = 3,
    ) -> None:
        self.sensor, self._body, self._random, self._link = sensor, body, random, link
        self._first = self._last = ideal_reading(body, sensor)
        self._is_placed = self._first.ndim == 2
        self._sigmas = np.full(len(self._first), sensor.noise or 0.0)
        if self._is_placed:
            self._sigmas = np.repeat([sensor.noise or 0.0, sensor.angle_noise or 0.0], [3, axes])
        # A tilt knows only where down is, and has any heading.
        self._heading = about(2, random.uniform(-math.pi, math.pi) if sensor.kind == "tilt" else 0)
        self._faults = np.full(len(self._first), "none", dtype=object)  # Of each row.
        self._origin, self._count = math.inf, 0
        self._under_way: deque[Reading] = deque()

    @property
    def due(self) -> float:
        """The time [s] of the next measurement."""
        return self._origin + self._count / self.sensor.rate

    def begin(self, time: float, skipped: int = 0) -> None:
        """Count the measurements from `time` [s] on."""
        self._origin, self._count = time, skipped

    def inject(self, fault: str, cell: int | None = None) -> None:
        """Begin a fault, in place of an earlier one: of the sensor, or of that tendon's cell."""
        has_position = self.sensor.kind in ("pose", "position")
        known = [name for name in FAULTS if has_position or name not in _OF_POSITIONS]
        if fault not in known:
            raise ClarkeError(unknown("fault", fault, known))
        self._faults[slice(None) if cell is None else cell] = fault

    def measure(self) -> None:
        """Take the measurement that is due, of the body as it is now."""
        time = self.due + self.sensor.delay
        self._count += 1
        noise = self._random.normal(size=len(self._sigmas)) * self._sigmas
        is_lost = self._random.random() < self._link.dropout
        value = self._noisy(ideal_reading(self._body, self.sensor), noise)
        is_frozen = self._faults == "frozen"
        value[is_frozen] = self._last[is_frozen]
        self._last = value
        if not is_lost and (self._faults != "silent").any():
            value = self._faulty_pose(value) if self._is_placed else self._faulty_values(value)
            self._under_way.append(Reading(self.sensor.name, time, value))

    def arrived(self, now: float) -> list[Reading]:
        readings = []
        while self._under_way and self._under_way[0].time + self._link.latency <= now + 1e-9:
            readings.append(self._under_way.popleft())
        return readings

    def _noisy(self, ideal: Array, noise: Array) -> Array:
        if not self._is_placed:
            return np.asarray(ideal + noise)
        x, y, z, *_ = *noise[3:], 0.0
        pose: Array = self._heading @ ideal @ to_matrices(exponential((x, y, z), 0.0, False)[0])
        pose[:3, 3] += noise[:3]
        return pose

    def _faulty_values(self, values: Array) -> Array:
        jumped = values + (self._faults == "jump") * _JUMP_NOISES * self._sigmas
        return np.where((self._faults == "nan") | (self._faults == "silent"), np.nan, jumped)

    def _faulty_pose(self, pose: Array) -> Array:
        fault, shape, pose = self._faults[0], READINGS[self.sensor.kind], pose.copy()
        if shape == (3, 3):
            factor = {"jump": about(0, _JUMP_ANGLE), "nan": np.full((4, 4), np.nan)}
            return np.asarray(factor.get(fault, np.eye(4)) @ pose)[:3, :3]
        if fault == "jump":
            pose[0, 3] += _JUMP * total_length(self._body.truth)
        elif fault == "mirrored":
            pose[:3, 3] = 2 * self._first[:3, 3] - pose[:3, 3]
        pose[:3, 3] *= {"nan": np.nan, "millimetres": 1e3}.get(fault, 1.0)
        return pose if shape == (4, 4) else pose[:3, 3]
