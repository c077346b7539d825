"""Checking what `calibrate` is given as measurements, and making channels of it."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._estimation.calibration.channels import Channel
from clarke_core._formats.logs import HUGE, tendon_places
from clarke_core._models.arcs import as_rotations
from clarke_core._robot import (
    Array,
    Robot,
    Sensor,
    as_floats,
    as_rows,
    pushing_tendons,
    total_length,
)


def tip_channels(robot: Robot, tips: ArrayLike | None, rows: int) -> list[Channel]:
    """Return the tip's position and its orientation, as far as `tips` has them."""
    if tips is None:
        return []
    ends = as_floats(tips, "tips")
    if ends.shape not in ((rows, 3), (rows, 4, 4), (rows, 3, 3)):
        raise ClarkeError(
            f"tips has shape {ends.shape}, but must have ({rows}, 3) for positions, "
            f"({rows}, 4, 4) for poses or ({rows}, 3, 3) for orientations"
        )
    points, turns = _split(ends, "tips")
    found = [] if points is None else [Channel("tip", "the tip", points)]
    if turns is not None:
        found.append(Channel("orientation", "orientation", turns, lever=total_length(robot)))
    return [own for own in found if own.seen.any()]


def marker_channels(robot: Robot, markers: Mapping[float, ArrayLike], rows: int) -> list[Channel]:
    if not isinstance(markers, Mapping):
        raise ClarkeError("markers must be a dict from arc lengths to positions")
    found, length = [], total_length(robot)
    for place, values in markers.items():
        if not (isinstance(place, int | float | np.number) and 0 < place <= length * (1 + 1e-9)):
            raise ClarkeError(
                f"a marker's arc length is {place!r}, but must be above 0 and up to {length:.6g} m"
            )
        own = as_rows(values, f"markers[{place:g}]", "xyz")
        if own.shape != (rows, 3):
            raise ClarkeError(f"markers[{place:g}] has shape {own.shape}, but needs {rows} rows")
        found.append(Channel("position", f"the marker at {place * 1e3:g} mm", _whole(own), place))
        if not found[-1].seen.any():
            raise ClarkeError(f"the marker at {place:g} m is missing in every row")
    return found


def by_sensor(robot: Robot, readings: Mapping[str, ArrayLike]) -> dict[Sensor, Array]:
    """Return each sensor's readings (rows, ...)."""
    if not isinstance(readings, Mapping):
        raise ClarkeError("readings must be a dict from the names of sensors to their readings")
    sensors, found = {sensor.name: sensor for sensor in robot.sensors}, {}
    for name, values in readings.items():
        if name not in sensors:
            cause = unknown("sensor", str(name), sensors) if sensors else "the robot has no sensors"
            cause = "give the tracker's marker as tips" if name in robot._sensors else cause
            raise ClarkeError(f"readings has {name!r}: {cause}")
        sensor, own = sensors[name], as_floats(values, f"readings[{name!r}]")
        if own.shape[1:] != (shape := robot._reading_shape(sensor)):
            raise ClarkeError(
                f"readings[{name!r}] has shape {own.shape}, but a sensor of the kind "
                f"{sensor.kind} needs {shape} for each row"
            )
        if not np.isfinite(own).any():
            raise ClarkeError(f"readings[{name!r}] is missing in every row")
        found[sensor] = own
    return found


def sensor_channels(robot: Robot, readings: dict[Sensor, Array], rows: int) -> list[Channel]:
    """Return those of the sensors on disks."""
    found, length = [], total_length(robot)
    for sensor, values in readings.items():
        name, kind = sensor.name, sensor.kind
        if len(values) != rows:
            raise ClarkeError(f"readings[{name!r}] has {len(values)} rows, but the log has {rows}")
        if kind == "curvature":
            found.append(Channel(kind, name, _whole(values), sensor.at, sensor, length**2))
        elif kind != "tension":
            points, turns = _split(values, f"readings[{name!r}]")
            if points is not None:
                found.append(Channel("position", name, points, sensor.at, sensor))
            if turns is not None:
                kind = kind.replace("pose", "orientation")
                found.append(Channel(kind, name, turns, sensor.at, sensor, length))
    return [own for own in found if own.seen.any()]


def all_tensions(
    robot: Robot, tensions: ArrayLike | None, readings: dict[Sensor, Array]
) -> Array | None:
    """Return the tensions (rows, tendons) of the argument and of the load cells together."""
    names, tables = robot._tendon_names, []
    if tensions is not None:
        tendon_places(robot)
        tables.append(as_table(tensions, "tensions", names))
    for sensor, values in readings.items():
        if sensor.kind == "tension":
            tables.append(np.where(robot._is_read_by(sensor), values, np.nan))
    if not tables:
        return None
    if len({len(table) for table in tables}) > 1:
        raise ClarkeError("the tensions and the load cells' readings differ in their rows")
    if twice := list(compress(names, np.isfinite(tables).any(axis=1).sum(axis=0) > 1)):
        raise ClarkeError(f"both tensions and readings have the tension of {twice[0]}")
    return np.asarray(np.fmax.reduce(tables))


def tension_channels(robot: Robot, tensions: Array) -> tuple[list[Channel], list[str]]:
    """Return the cells that work, in threes, and a note on the others."""
    tensions = np.where(np.abs(tensions) < HUGE, tensions, np.nan)
    used, stuck = [], []
    for i, (name, column) in enumerate(zip(robot._tendon_names, tensions.T, strict=True)):
        if not len(own := column[np.isfinite(column)]):
            continue
        low, high = np.quantile(own, [0.1, 0.9])
        is_negative = low < -max(2 * high, 0.1 * np.nanquantile(np.abs(tensions), 0.9))
        if is_negative and not pushing_tendons(robot)[i]:
            raise ClarkeError(
                f"the tension of {name} is often below {low:.3g} N, but a tendon cannot push: "
                "a pull must be positive, and a slack tendon's cell must read 0"
            )
        if np.ptp(own):
            used.append(i)
        else:
            stuck.append(name)
    if not used:
        raise ClarkeError(
            "the tensions never change in this log" if stuck else "every tension is missing"
        )
    sizes = np.abs(tensions[:, used])
    lever = total_length(robot) / float(np.quantile(sizes[sizes > 0], 0.9))
    places = np.flatnonzero(robot._is_tendon)
    channels = [
        Channel("tension", "the tensions", tensions[:, own], lever=lever, joints=tuple(places[own]))
        for own in (used[first : first + 3] for first in range(0, len(used), 3))
    ]
    return channels, [f"the cell of {name} is left out, since it never changes" for name in stuck]


def as_table(values: ArrayLike, name: str, columns: tuple[str, ...]) -> Array:
    rows = as_rows(values, name, columns)
    if rows.ndim != 2:
        raise ClarkeError(f"{name} has shape {rows.shape}, but must have one row for each tip")
    return rows


def _split(values: Array, name: str) -> tuple[Array | None, Array | None]:
    """Return the positions and the rotations in points, rotations or poses."""
    if values.ndim == 2:
        return _whole(values), None
    turns = _whole(values[:, :3, :3])
    as_rotations(np.where(np.isnan(turns), np.eye(3), turns), name)
    return _whole(values[:, :3, 3]) if values.shape[1] == 4 else None, turns


def _whole(values: Array) -> Array:
    """Return readings of which each is finite, or all NaN."""
    is_whole = np.isfinite(values).all(axis=tuple(range(1, values.ndim)), keepdims=True)
    return np.where(is_whole, values, np.nan)
