"""The columns of a sensor in a log, and how its readings become cells and back."""

import numpy as np

from clarke_core._formats.logs.lost import HUGE
from clarke_core._models.arcs import to_matrices, to_quaternions
from clarke_core._robot import TRACKER, Array, Robot, Sensor

_POINT, _TURN = ("x", "y", "z"), ("qx", "qy", "qz", "qw")
_FIELDS = {
    "pose": _POINT + _TURN,
    "position": _POINT,
    "orientation": _TURN,
    "tilt": _TURN,
    "curvature": ("kx", "ky"),
}
_UNIT_SLACK = 0.05  # Of a quaternion's length.


def sensor_fields(robot: Robot, sensor: Sensor) -> tuple[str, ...]:
    """Return the names of the numbers in a reading: its axes, or the tendons that have a cell."""
    return _FIELDS.get(sensor.kind) or robot._tendons_of(sensor)


def column_stem(robot: Robot, sensor: Sensor) -> str:
    """Return what a sensor's columns begin with. `tip` and the segments' names are the markers'."""
    if sensor.name == TRACKER and robot.tracker:
        return "tip"
    is_taken = sensor.name.lower() == "tip" or any(s.name == sensor.name for s in robot.segments)
    return "sensor_" * is_taken + sensor.name


def sensor_columns(robot: Robot, sensor: Sensor) -> list[str]:
    return [f"{column_stem(robot, sensor)}_{field}" for field in sensor_fields(robot, sensor)]


def column_kinds(robot: Robot, sensor: Sensor) -> list[str]:
    """Return the quantity in each of a sensor's columns."""
    fields = sensor_fields(robot, sensor)
    if sensor.kind == "tension":
        return ["force"] * len(fields)
    return ["length" if field in _POINT else "number" for field in fields]


def as_sensor_readings(robot: Robot, sensor: Sensor, values: Array) -> Array:
    """Return a reading for each row of a sensor's columns, as `Estimator.step` takes it.

    A reading that lacks a number, or whose quaternion is none, is all NaN. Each cell is lost alone.
    """
    values = np.where(np.abs(values) < HUGE, values, np.nan)
    if sensor.kind == "tension":
        tensions = np.full((len(values), len(robot._tendon_names)), np.nan)
        tensions[:, _cell_places(robot, sensor)] = values
        return tensions
    readings, is_lost = values, np.isnan(values).any(axis=1)
    if _TURN[0] in _FIELDS[sensor.kind]:
        sizes = np.linalg.norm(values[:, -4:], axis=1)
        is_lost |= np.abs(sizes - 1) > _UNIT_SLACK
        x, y, z, w = values[:, -4:].T / np.where(is_lost, 1.0, sizes)
        poses = to_matrices(((w, x, y, z), (values[:, 0], values[:, 1], values[:, 2])))
        readings = np.ascontiguousarray(poses if sensor.kind == "pose" else poses[:, :3, :3])
    readings[is_lost] = np.nan
    return readings


def as_sensor_cells(robot: Robot, sensor: Sensor, readings: Array) -> Array:
    """Undo `as_sensor_readings`."""
    if sensor.kind == "tension":
        return readings[:, _cell_places(robot, sensor)]
    if readings.ndim == 2:
        return readings
    turns = to_quaternions(readings)[:, [1, 2, 3, 0]]
    return np.hstack([readings[:, :3, 3], turns]) if sensor.kind == "pose" else turns


def _cell_places(robot: Robot, sensor: Sensor) -> list[int]:
    return [robot._tendon_names.index(name) for name in sensor_fields(robot, sensor)]
