"""What a fit takes, and what it gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs import (
    column_joints,
    for_each_joint,
    like_readings,
    lost_points,
    lost_turns,
    pulling_only,
    tendon_places,
    with_file_tension,
)
from clarke_core._models.arcs import as_rotations
from clarke_core._robot import Array, Robot, as_floats, as_rows, decode, home, offsets, total_length


@dataclass(frozen=True, eq=False)
class Log:
    """Rows in the order of recording. Only `rotations` and `markers` may hold NaN."""

    readings: Array  # (rows, actuators). With `forces`, those of the tendons are only like them.
    tips: Array  # (rows, 3)
    rotations: Array | None  # (rows, 3, 3), of the tracked body at the tip.
    markers: Array  # (rows, markers, 3)
    places: tuple[float, ...]  # The markers' arc lengths.
    forces: Array | None = None  # Joint vectors with tensions, if those have driven the robot.

    def __len__(self) -> int:
        return len(self.tips)

    @property
    def seen(self) -> Array:
        """Whether the tip, each marker and the orientation, if there is one, were measured."""
        seen = [np.ones((len(self), 1), bool), np.isfinite(self.markers[..., 0])]
        if self.rotations is not None:
            seen.append(np.isfinite(self.rotations[:, 0, :1]))
        return np.hstack(seen)

    @property
    def inputs(self) -> tuple[Array, bool]:
        """What has driven the robot, and whether that are tensions."""
        return (self.readings, False) if self.forces is None else (self.forces, True)

    def part(self, rows: Array) -> "Log":
        rotations, forces = (x if x is None else x[rows] for x in (self.rotations, self.forces))
        points = self.markers[rows]
        return Log(self.readings[rows], self.tips[rows], rotations, points, self.places, forces)

    def thinned(self, most: int) -> "Log":
        return self.part(self.some_rows(most))

    def some_rows(self, most: int) -> Array:
        """Return the numbers of up to `most` rows, in order."""
        return np.sort(np.random.default_rng(0).permutation(len(self))[:most])


class Fit(Protocol):
    """A kind of model, which is fitted to a log as it is made."""

    uses_markers: ClassVar[bool]  # Those along the body, and the tip's orientation.
    least_travel: ClassVar[float]  # The share of the drawn robot's travel that it still explains.
    robot: Robot

    def __init__(
        self, nominal: Robot, log: Log, fit_lengths: bool, report: Callable[[str], None]
    ) -> None: ...

    def misses(self, log: Log) -> Array:
        """Return the misses (rows, things, 3) of the tip, each marker, and the orientation."""

    def notes(self) -> list[str]:
        """Say what was chosen, and what the log cannot determine."""


def as_log(
    robot: Robot,
    joints: ArrayLike | None,
    tips: ArrayLike,
    markers: Mapping[float, ArrayLike],
    tensions: ArrayLike | None = None,
) -> Log:
    """Check the arguments of `calibrate`, and return the rows that have their joints and tip."""
    readings = _readings(robot, joints) if tensions is None else _forces(robot, joints, tensions)
    ends, rows, rotations = as_floats(tips, "tips"), len(readings), None
    if ends.shape not in ((rows, 3), (rows, 4, 4)):
        raise ClarkeError(
            f"tips has shape {ends.shape}, but must have ({rows}, 3) or ({rows}, 4, 4)"
        )
    if ends.ndim == 3:
        rotations, ends = ends[:, :3, :3], ends[:, :3, 3]
        seen = np.isfinite(rotations).all(axis=(1, 2), keepdims=True)
        as_rotations(np.where(seen, rotations, np.eye(3)), "tips")
        rotations = np.where(seen, rotations, np.nan)
    log = Log(readings, ends, rotations, _points(robot, markers, rows), tuple(markers))
    log = log.part(np.isfinite(np.hstack([readings, ends])).all(axis=1))
    _check_count(robot, log)
    if not np.ptp(log.tips, axis=0).any() or not np.ptp(log.readings, axis=0).any():
        raise ClarkeError("the robot never moves in this log")
    if tensions is None:
        return replace(log, readings=with_file_tension(robot, log.readings))
    forces = pulling_only(robot, log.readings)
    if not np.ptp(forces[:, tendon_places(robot)], axis=0).any():
        raise ClarkeError("the tensions never change in this log")
    return replace(log, readings=like_readings(robot, forces), forces=forces)


def without_lost(robot: Robot, log: Log) -> tuple[Log, list[str]]:
    """Return the log without what a tracker wrote for a lost marker, and notes that count it."""
    is_lost = lost_points(robot, log.readings, log.tips)
    log = log.part(~is_lost)
    notes = [f"{is_lost.sum()} rows skipped for a lost marker"] if is_lost.any() else []
    _check_count(robot, log, "".join(f", with {note}" for note in notes))
    markers, rotations = log.markers.copy(), log.rotations
    for i, place in enumerate(log.places):
        is_lost = lost_points(robot, log.readings, markers[:, i], place)
        markers[is_lost, i] = np.nan
        if np.isnan(markers[:, i]).all():
            raise ClarkeError(f"the marker at {place:g} m is lost in every row")
        if is_lost.any():
            notes.append(f"the marker at {place * 1e3:g} mm is lost in {is_lost.sum()} rows")
    if rotations is not None:
        is_lost = lost_turns(robot, log.readings, rotations.reshape(-1, 9))
        rotations = np.where(is_lost[:, None, None], np.nan, rotations)
        if is_lost.any():
            notes.append(f"the orientation is lost in {is_lost.sum()} rows")
            rotations = rotations if np.isfinite(rotations[:, 0, 0]).sum() > 2 else None
    return replace(log, markers=markers, rotations=rotations), notes


def _readings(robot: Robot, joints: ArrayLike | None) -> Array:
    if joints is None:
        raise ClarkeError("joints is None, but calibrate needs joints or tensions")
    readings = as_floats(joints, "joints")
    width = readings.shape[-1] if readings.ndim else 0
    return for_each_joint(robot, _table(readings, "joints", column_joints(robot, width)))


def _forces(robot: Robot, joints: ArrayLike | None, tensions: ArrayLike) -> Array:
    """Return joint vectors with the tensions. Without `joints`, all others are at home."""
    is_tendon = tendon_places(robot)
    pulls = _table(tensions, "tensions", list(compress(robot.joint_names, is_tendon)))
    forces = np.tile(decode(robot, home(robot)) + offsets(robot), (len(pulls), 1))
    forces[:, is_tendon] = pulls
    if joints is not None:
        others = list(compress(robot.joint_names, ~is_tendon))
        if (positions := as_floats(joints, "joints")).shape != (len(pulls), len(others)):
            raise ClarkeError(
                f"joints has shape {positions.shape}, but beside {len(pulls)} rows of tensions it "
                f"holds only the joints that are no tendons: {', '.join(others) or 'give None'}"
            )
        forces[:, ~is_tendon] = positions
    return forces


def _table(values: ArrayLike, name: str, columns: Sequence[str]) -> Array:
    rows = as_rows(values, name, columns)
    if rows.ndim != 2:
        raise ClarkeError(f"{name} has shape {rows.shape}, but must have one row for each tip")
    return rows


def _points(robot: Robot, markers: Mapping[float, ArrayLike], rows: int) -> Array:
    if not isinstance(markers, Mapping):
        raise ClarkeError("markers must be a dict from arc lengths to positions")
    points, length = np.empty((rows, len(markers), 3)), total_length(robot)
    for i, (place, values) in enumerate(markers.items()):
        if not (isinstance(place, int | float | np.number) and 0 < place <= length * (1 + 1e-9)):
            raise ClarkeError(
                f"a marker's arc length is {place!r}, but must be above 0 and up to {length:.6g} m"
            )
        own = as_rows(values, f"markers[{place:g}]", "xyz")
        if own.shape != (rows, 3):
            raise ClarkeError(f"markers[{place:g}] has shape {own.shape}, but needs {rows} rows")
        if not np.isfinite(own).all(axis=1).any():
            raise ClarkeError(f"the marker at {place:g} m is missing in every row")
        points[:, i] = np.where(np.isfinite(own).all(axis=1, keepdims=True), own, np.nan)
    return points


def _check_count(robot: Robot, log: Log, remark: str = "") -> None:
    needed = 3 + len(robot.stage) + sum(segment.joints for segment in robot.segments)
    if len(log) < needed:
        raise ClarkeError(
            f"the log has {len(log)} complete rows{remark}, but this robot needs {needed}"
        )
