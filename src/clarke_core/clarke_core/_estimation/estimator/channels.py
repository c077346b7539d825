"""The robot's sensors as the channels of `sensing.py`, and the checks of what they read."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._estimation.estimator import sensing
from clarke_core._models import Linearisation
from clarke_core._models.arcs import as_stations, base_pose, cross, dot, minus, norm
from clarke_core._robot import READINGS, Array, Base, Robot, Sensor, as_floats, total_length

_LEAST_NOISE = 1e-5  # rad, and of the robot's length. Less would drown in rounding.
_SKEW = 0.01  # By which a rotation may differ from an orthonormal matrix.


class Channels:
    """The sensors on disks come first. Cells count only where the model has tensions."""

    def __init__(self, robot: Robot, model: Linearisation) -> None:
        self._robot, self._from_world = robot, np.linalg.inv(base_pose(robot.base))
        sensors = robot._sensors.values()
        on_disks = [sensor for sensor in sensors if sensor.kind != "tension"]
        tendons = robot._tendon_names[: len(model.tension_scales)]
        cells = [
            (sensor, i)
            for sensor in sensors
            for i, name in enumerate(tendons)
            if sensor.kind == "tension" and name in (sensor.joints or tendons)
        ]
        self.sensors = on_disks + [sensor for sensor, _ in cells]
        self.names = [s.name for s in on_disks] + [f"{s.name} ({tendons[i]})" for s, i in cells]
        self.cells = slice(len(on_disks), None)
        self.tendons = np.array([i for _, i in cells], dtype=int)  # Of each cell.
        self.arc_lengths = np.array([sensor.at for sensor in on_disks], dtype=float)
        self.mounts = np.zeros((len(self.sensors), 4, 4))
        self.table = np.zeros((len(self.sensors), sensing.COLUMNS))
        for c, sensor in enumerate(on_disks):
            self.mounts[c] = base_pose(Base(sensor.position, sensor.rotation))
            self._describe(sensor, model, self.table[c])
        self.table[self.cells, sensing.INDEX] = 4 * len(model.owners) + self.tendons
        least = _LEAST_NOISE * model.tension_scales
        noises = [max(sensor.noise or 0.0, least[i]) for sensor, i in cells]
        self.table[self.cells, sensing.TENSION] = np.reciprocal(noises)
        # Each sensor's channels, which follow each other.
        firsts = {sensor.name: [*self.sensors, sensor].index(sensor) for sensor in sensors}
        self._own = {
            s.name: slice(firsts[s.name], firsts[s.name] + self.sensors.count(s)) for s in sensors
        }

    def read(self, readings: Mapping[str, ArrayLike]) -> dict[float, Array]:
        """Return the user's readings as `sense` takes them, by their delay."""
        if not isinstance(readings, Mapping):
            kind = type(readings).__name__
            raise ClarkeError(f"readings is a {kind}, but must map names of sensors to readings")
        by_delay: dict[float, Array] = {}
        for name, reading in readings.items():
            if (sensor := self._robot._sensors.get(name)) is None:
                if not self._robot._sensors:
                    raise ClarkeError(f"{name!r} is read, but the robot file has no sensors")
                raise ClarkeError(unknown("sensor", name, self._robot._sensors))
            if reading is not None:
                if sensor.delay not in by_delay:
                    by_delay[sensor.delay] = np.zeros_like(self.mounts)
                self._place(sensor, self._checked(sensor, reading), by_delay[sensor.delay])
        return by_delay

    def _describe(self, sensor: Sensor, model: Linearisation, row: Array) -> None:
        length = total_length(self._robot)
        row[[sensing.INDEX, sensing.FRACTION]] = as_stations(model.lengths, sensor.at or 0.0)[0]
        if sensor.kind == "curvature":
            row[sensing.CURVATURE] = 1 / max(sensor.noise or 0.0, _LEAST_NOISE / length)
        elif sensor.noise:
            row[sensing.POSITION] = 1 / max(sensor.noise, _LEAST_NOISE * length)
        if sensor.angle_noise:
            row[sensing.ANGLE] = 1 / max(sensor.angle_noise, _LEAST_NOISE)
        if sensor.kind == "tilt":
            row[sensing.UP :] = self._from_world[:3, 2]

    def _checked(self, sensor: Sensor, reading: ArrayLike) -> Array:
        values = as_floats(reading, f"the reading of {sensor.name}")
        is_cells = sensor.kind == "tension"
        shape = (len(self._robot._tendon_names),) if is_cells else READINGS[sensor.kind]
        if values.shape != shape:
            each = ": one value for each tendon, and NaN where there is no cell" * is_cells
            raise ClarkeError(
                f"the reading of {sensor.name} has shape {values.shape}, "
                f"but that of a {sensor.kind} sensor must have shape {shape}{each}"
            )
        if values.ndim == 2 and _skew(values) > _SKEW:
            raise ClarkeError(
                f"the reading of {sensor.name} is not a {sensor.kind} matrix: its rotation "
                "must be orthonormal and right-handed, and a position is in the last column"
            )
        return values

    def _place(self, sensor: Sensor, values: Array, readings: Array) -> None:
        """What is not finite is a lost reading."""
        own = self._own[sensor.name]
        if sensor.kind == "tension":
            cells = values[self.tendons[own.start - self.cells.start : own.stop - self.cells.start]]
            readings[own, 0, 0], readings[own, 3, 3] = cells, np.isfinite(cells)
        elif math.isfinite(values.sum()):
            reading = readings[own.start]
            reading[3, 3] = 1.0
            if sensor.kind == "curvature":
                reading[0, :2] = values
                return
            reading[:3, 3 if sensor.kind == "position" else slice(len(values))] = values[:3]
            reading[:] = self._from_world @ reading


def _skew(matrix: Array) -> float:
    """Return how far a rotation or a pose is from being one, or 0 if it is not finite."""
    x, y, z, *last = matrix.tolist()
    skews = [dot(x, x) - 1, dot(y, y) - 1, dot(x, y), norm(minus(cross(x, y), z))]
    for row in last:
        skews += [norm(row), row[3] - 1]
    return math.hypot(*skews) if math.isfinite(sum(skews)) else 0.0
