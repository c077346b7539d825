"""What a log has measured, as channels of up to three numbers a row, and how a robot misses them.

A pose is two channels, and load cells come in threes. Every miss is scaled to a length.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clarke_core._models.arcs import (
    as_base,
    base_pose,
    curvature_between,
    exponential,
    to_matrices,
    to_rotation_vectors,
    transformed,
)
from clarke_core._models.rod import Equilibrium
from clarke_core._robot import Array, Base, Robot, Sensor, segment_edges

TURNS = ("orientation", "tilt", "curvature")  # The kinds whose mount is a rotation.
_SHORT = 1e-3  # Of the robot's length: the stretch over which a curvature is taken.
_UNITS = {
    "orientation": (math.degrees(1), "{:.2f} deg"),
    "tilt": (math.degrees(1), "{:.2f} deg"),
    "curvature": (1.0, "{:.3f} 1/m"),
    "tension": (1.0, "{:.3f} N"),
}


@dataclass(frozen=True, eq=False)
class Channel:
    """`kind` is a sensor's, but never `pose`. It is `tip` for the robot file's `marker`."""

    kind: str
    name: str  # As a note calls it.
    values: Array  # (rows, up to 3), or rotations (rows, 3, 3). NaN where nothing was measured.
    at: float | None = None  # The arc length in the given file, or None for the very tip.
    sensor: Sensor | None = None  # Without one, the file has no place for the mount.
    lever: float = 1.0  # m for each unit of a miss.
    joints: tuple[int, ...] = ()  # The cells' places in a joint vector.

    @cached_property
    def seen(self) -> Array:
        return np.asarray(np.isfinite(self.values).any(axis=tuple(range(1, self.values.ndim))))

    @property
    def freedoms(self) -> int:
        """How many independent numbers a reading has."""
        return 2 if self.kind == "tilt" else int(self.values.shape[1])

    @cached_property
    def drawn(self) -> Array:
        """Its mount (4, 4) on its disk, as the file has it."""
        return base_pose(self.sensor._mount if self.sensor else Base())

    def part(self, rows: Array) -> "Channel":
        return replace(self, values=self.values[rows])

    def mount(self, change: Array) -> Array:
        """Return its mount after a shift or a turn, whichever it can tell."""
        mount = self.drawn.copy()
        if self.kind in TURNS:
            x, y, z = change
            mount[:3, :3] = (
                mount[:3, :3] @ to_matrices(exponential((x, y, z), 0.0, True)[0])[:3, :3]
            )
        else:
            mount[:3, 3] += change
        return mount


def predicted(
    channels: Sequence[Channel], nominal: Robot, robot: Robot, state: Equilibrium, changes: Array
) -> list[Array]:
    """Return what each channel would read, with `changes` (channels, 3) of their mounts."""
    base, found = base_pose(robot.base), []
    places = sorted({own.at for own in channels if own.at is not None})
    frames = state.frames(stretched(nominal, robot, places)) if places else state.tip
    for own, change in zip(channels, changes, strict=True):
        disk = state.tip if own.at is None else frames[:, places.index(own.at)]
        if own.kind == "tension":
            found.append(state.tensions[:, own.joints])
        elif own.kind == "curvature":
            assert own.at is not None
            step = _SHORT * segment_edges(robot)[-1]
            end = max(stretched(nominal, robot, [own.at])[0], step)
            found.append(curvature_between(state.frames([end - step, end]), own.mount(change)))
        elif own.kind in TURNS:
            found.append(base[:3, :3] @ disk[:, :3, :3] @ own.mount(change)[:3, :3])
        else:
            point = robot.marker if own.kind == "tip" else own.mount(change)[:3, 3]
            found.append(transformed(base, transformed(disk, point)))
    return found


def missed(channel: Channel, reading: Array) -> Array:
    """Return the misses (rows, 3) [m] of a predicted reading. They are 0 where none was made."""
    values, misses = channel.values, np.zeros((len(reading), 3))
    if channel.kind == "orientation":
        misses[:] = to_rotation_vectors(reading @ np.swapaxes(values, 1, 2))
    elif channel.kind == "tilt":  # Where up is, as the sensor sees it.
        misses[:] = reading[:, 2] - values[:, 2]
    else:
        misses[:, : values.shape[1]] = np.where(np.isnan(values), 0.0, reading - values)
    return np.where(channel.seen[:, None], channel.lever * misses, 0.0)


def stretched(nominal: Robot, robot: Robot, places: Sequence[float] | Array) -> Array:
    """Return the arc lengths on `robot` of the disks that are at `places` on `nominal`."""
    return np.asarray(np.interp(places, segment_edges(nominal), segment_edges(robot)))


def with_mounts(
    nominal: Robot, robot: Robot, channels: Sequence[Channel] = (), changes: Sequence[Array] = ()
) -> Robot:
    """Return `robot` with the sensors of `nominal` on their disks, and mounted as fitted."""
    sensors = {
        s.name: s if s.at is None else replace(s, at=float(stretched(nominal, robot, [s.at])[0]))
        for s in nominal.sensors
    }
    for own, change in zip(channels, changes, strict=True):
        if own.sensor:
            key = "rotation" if own.kind in TURNS else "position"
            fitted = {key: getattr(as_base(own.mount(change)), key)}
            sensors[own.sensor.name] = replace(sensors[own.sensor.name], **fitted)
    return replace(robot, sensors=tuple(sensors.values()))


def describe_errors(channels: Sequence[Channel], errors: Sequence[float]) -> str:
    """Word each channel's RMS miss [m] in its own unit. Those of the cells become one."""
    squares: dict[tuple[str, str], list[float]] = {}
    for own, error in zip(channels, errors, strict=True):
        if math.isfinite(error):
            count = len(own.joints) or 1
            squares.setdefault((own.kind, own.name), []).extend(
                [(error / own.lever) ** 2 / count] * count
            )
    parts = []
    for (kind, name), own_squares in squares.items():
        factor, form = _UNITS.get(kind, (1e3, "{:.3f} mm"))
        where = "in" if kind == "tension" or name == "orientation" else "at"
        parts.append(f"{form.format(factor * math.sqrt(np.mean(own_squares)))} {where} {name}")
    return ", ".join(parts)
