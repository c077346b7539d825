"""The robot's sensors as the channels of `sensing.py`, and the checks of what they read."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._estimation.estimator import sensing
from clarke_core._estimation.estimator.states import LEAST_NOISE
from clarke_core._models import Linearisation
from clarke_core._models.arcs import Vector, as_stations, base_pose, cross, dot, minus
from clarke_core._robot import Array, Base, Robot, Sensor, as_floats, total_length

_SKEW = 0.01  # By which a rotation may differ from an orthonormal matrix.


class Channels:
    """The sensors on disks come first. Cells count only where the model has tensions."""

    def __init__(self, robot: Robot, model: Linearisation) -> None:
        self._robot, self._from_world = robot, np.linalg.inv(base_pose(robot.base))
        self._is_moved, sensors = robot.base != Base(), robot._sensors.values()
        on_disks = [sensor for sensor in sensors if sensor.kind != "tension"]
        tendons = robot._tendon_names[: len(model.tension_scales)]
        cells = [
            (sensor, i)
            for sensor in sensors
            for i, name in enumerate(tendons)
            if robot._cells.get(name) is sensor
        ]
        self.sensors = on_disks + [sensor for sensor, _ in cells]
        self.names = [s.name for s in on_disks] + [f"{s.name} ({tendons[i]})" for s, i in cells]
        self.cells = slice(len(on_disks), None)
        self.tendons = np.array([i for _, i in cells], dtype=int)  # Of each cell.
        self.has_cell = np.isin(np.arange(len(tendons)), self.tendons)
        self.arc_lengths = np.array([sensor.at for sensor in on_disks], dtype=float)
        self.mounts = np.zeros((len(self.sensors), 4, 4))
        self.table = np.zeros((len(self.sensors), sensing.COLUMNS))
        for c, sensor in enumerate(on_disks):
            self.mounts[c] = base_pose(sensor._mount)
            self._describe(sensor, model, self.table[c])
        self.table[self.cells, sensing.INDEX] = 4 * len(model.owners) + self.tendons
        least = LEAST_NOISE * model.tension_scales
        noises = [max(sensor.noise or 0.0, least[i]) for sensor, i in cells]
        self.table[self.cells, sensing.TENSION] = np.reciprocal(noises)
        # Each sensor's channels, which follow each other, and the places of its cells in a reading.
        self._own: dict[str, tuple[Sensor, slice, Array]] = {}
        for sensor in sensors:
            first = [*self.sensors, sensor].index(sensor)
            own = slice(first, first + self.sensors.count(sensor))
            places = np.array([i for other, i in cells if other is sensor], dtype=int)
            self._own[sensor.name] = sensor, own, places

    def read(self, readings: Mapping[str, ArrayLike]) -> dict[float, Array]:
        """Return the user's readings as `sense` takes them, by their delay, of which one is 0."""
        if not isinstance(readings, Mapping):
            kind = type(readings).__name__
            raise ClarkeError(f"readings is a {kind}, but must map names of sensors to readings")
        by_delay = {0.0: np.zeros(self.mounts.shape)}
        for name, reading in readings.items():
            if name not in self._own:
                if not self._own:
                    raise ClarkeError(f"{name!r} is read, but the robot file has no sensors")
                raise ClarkeError(unknown("sensor", name, self._own))
            sensor, own, places = self._own[name]
            if reading is None:
                continue
            if sensor.delay not in by_delay:
                by_delay[sensor.delay] = np.zeros(self.mounts.shape)
            values, slots = self._checked(sensor, reading), by_delay[sensor.delay][own]
            if sensor.kind == "tension":
                slots[:, 0, 0] = values = values[places]
                slots[:, 3, 3] = np.isfinite(values)
            else:
                self._place(sensor, values, slots[0])
        return by_delay

    def _describe(self, sensor: Sensor, model: Linearisation, row: Array) -> None:
        length = total_length(self._robot)
        row[[sensing.INDEX, sensing.FRACTION]] = as_stations(model.lengths, sensor.at or 0.0)[0]
        if sensor.kind == "curvature":
            row[sensing.CURVATURE] = 1 / max(sensor.noise or 0.0, LEAST_NOISE / length)
        elif sensor.noise:
            row[sensing.POSITION] = 1 / max(sensor.noise, LEAST_NOISE * length)
        if sensor.angle_noise:
            row[sensing.ANGLE] = 1 / max(sensor.angle_noise, LEAST_NOISE)
        if sensor.kind == "tilt":
            row[sensing.UP :] = self._from_world[:3, 2]

    def _checked(self, sensor: Sensor, reading: ArrayLike) -> Array:
        values = as_floats(reading, f"the reading of {sensor.name}")
        if values.shape != (shape := self._robot._reading_shape(sensor)):
            is_cells = sensor.kind == "tension"
            each = ": one value for each tendon, and NaN where there is no cell" * is_cells
            raise ClarkeError(
                f"the reading of {sensor.name} has shape {values.shape}, "
                f"but that of a {sensor.kind} sensor must have shape {shape}{each}"
            )
        return values

    def _place(self, sensor: Sensor, values: Array, slot: Array) -> None:
        """What is not finite is a lost reading."""
        if not math.isfinite(sum(values.ravel().tolist())):
            return
        if values.ndim == 2 and not _skew(*values.tolist()) < _SKEW:
            raise ClarkeError(
                f"the reading of {sensor.name} is no {sensor.kind} matrix: its rotation must be "
                "orthonormal and right-handed, and a position belongs in the last column"
            )
        slot[3, 3] = 1.0
        if sensor.kind == "curvature":
            slot[0, :2] = values
            return
        slot[:3, 3 if sensor.kind == "position" else slice(len(values))] = values[:3]
        if self._is_moved:
            slot[:] = self._from_world @ slot


def _skew(x: Vector, y: Vector, z: Vector, last: Sequence[float] = (0, 0, 0, 1)) -> float:
    """Return how far the rows of a rotation or a pose are from being those of one."""
    skews = dot(x, x) - 1, dot(y, y) - 1, dot(x, y), *minus(cross(x, y), z)
    return math.hypot(*skews, last[0], last[1], last[2], last[3] - 1)
