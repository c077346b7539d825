"""What a fit takes, and what it gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration.arguments import (
    all_tensions,
    as_table,
    by_sensor,
    marker_channels,
    sensor_channels,
    tension_channels,
    tip_channels,
)
from clarke_core._estimation.calibration.channels import TURNS, Channel
from clarke_core._estimation.calibration.loads import Loading, RowLoads, as_loading
from clarke_core._estimation.calibration.uncertainty import Figures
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
from clarke_core._robot import Array, Robot, as_floats, decode, home, offsets, total_length

_NEAR_TIP = 0.9  # Of the robot's length: a point beyond it moves much as the tip does.


@dataclass(frozen=True, eq=False)
class Log:
    """Rows in the order of recording. Each has all of its joints, and some of the channels."""

    readings: Array  # (rows, actuators). With `forces`, those of the tendons are only like them.
    channels: tuple[Channel, ...]  # The tip's position is the first, if there is one.
    loading: Loading
    forces: Array | None = None  # Joint vectors with tensions, if those have driven the robot.
    notes: tuple[str, ...] = ()  # On what was left out.

    def __len__(self) -> int:
        return len(self.readings)

    @property
    def tips(self) -> Array:
        """The tip's positions (rows, 3), with NaN where there is none."""
        return self.channels[0].values if self.has("tip") else np.full((len(self), 3), np.nan)

    @property
    def seen(self) -> Array:
        """Whether each channel was measured (rows, channels)."""
        return np.column_stack([own.seen for own in self.channels])

    @property
    def inputs(self) -> tuple[Array, bool]:
        """What has driven the robot, and whether that are tensions."""
        return (self.readings, False) if self.forces is None else (self.forces, True)

    def has(self, *kinds: str) -> bool:
        return any(own.kind in kinds for own in self.channels)

    def near_tip(self, robot: Robot) -> tuple[Array, Array] | None:
        """Return the readings and the positions of the tip, or else of a point near it."""
        for own in self.channels:
            is_near = own.kind == "position" and (own.at or 0) > _NEAR_TIP * total_length(robot)
            if (is_near or own.kind == "tip") and own.seen.sum() >= min(_needed(robot), len(self)):
                return self.readings[own.seen], own.values[own.seen]
        return None

    def part(self, rows: Array) -> "Log":
        channels = tuple(own.part(rows) for own in self.channels)
        forces = None if self.forces is None else self.forces[rows]
        return Log(self.readings[rows], channels, self.loading.part(rows), forces, self.notes)

    def thinned(self, most: int) -> "Log":
        return self.part(self.some_rows(most))

    def some_rows(self, most: int) -> Array:
        """Return the numbers of up to `most` rows, in order."""
        return np.sort(np.random.default_rng(0).permutation(len(self))[:most])


class Fit(Protocol):
    """A kind of model, which is fitted to a log as it is made."""

    uses_markers: ClassVar[bool]  # Or anything else beside the tip's position.
    least_travel: ClassVar[float]  # The share of the drawn robot's travel that it still explains.
    robot: Robot

    def __init__(
        self, nominal: Robot, log: Log, fit_lengths: bool, report: Callable[[str], None]
    ) -> None: ...

    def misses(self, log: Log) -> Array:
        """Return the misses (rows, channels, 3)."""

    def notes(self) -> list[str]:
        """Say what was chosen, and what the log cannot determine."""

    @property
    def figures(self) -> Figures:
        """The fitted numbers of the robot file, and how uncertain they are."""


def as_log(
    robot: Robot,
    joints: ArrayLike | None,
    tips: ArrayLike | None,
    markers: Mapping[float, ArrayLike],
    tensions: ArrayLike | None = None,
    readings: Mapping[str, ArrayLike] | None = None,
    payloads: ArrayLike | None = None,
    loads: RowLoads | None = None,
) -> Log:
    """Check the arguments of `calibrate`, and return the rows that can be used."""
    sensed = by_sensor(robot, {} if readings is None else readings)
    pulls = all_tensions(robot, tensions, sensed)
    inputs, is_pulled = _inputs(robot, joints, pulls)
    rows, notes = len(inputs), list[str]()
    at_tip = tip_channels(robot, tips, rows)
    channels = [
        *(own for own in at_tip if own.kind == "tip"),
        *marker_channels(robot, markers, rows),
        *(own for own in at_tip if own.kind != "tip"),
        *sensor_channels(robot, sensed, rows),
    ]
    if pulls is not None and not is_pulled:
        cells, notes = tension_channels(robot, pulls)
        channels += cells
    if not channels:
        raise ClarkeError(
            "the log has 0 complete rows: it needs tips, markers, the readings of a sensor, "
            "or tensions beside the joints"
        )
    log = Log(inputs, tuple(channels), as_loading(robot, rows, payloads, loads), None, tuple(notes))
    log = log.part(np.isfinite(inputs).all(axis=1) & _is_measured(log))
    _check_count(robot, log)
    moves = _varies(log.tips) if log.has("tip") else any(_varies(c.values) for c in log.channels)
    if not (moves and _varies(log.readings)):
        raise ClarkeError("the robot never moves in this log")
    if not is_pulled:
        return replace(log, readings=with_file_tension(robot, log.readings))
    forces = pulling_only(robot, log.readings)
    if not _varies(forces[:, tendon_places(robot)]):
        raise ClarkeError("the tensions never change in this log")
    return replace(log, readings=like_readings(robot, forces), forces=forces)


def without_lost(robot: Robot, log: Log) -> tuple[Log, list[str]]:
    """Return the log without what a sensor wrote when it was lost, and notes that count it."""
    notes, kept = list(log.notes), list[Channel]()
    if log.has("tip"):
        tip, count = _without_lost(robot, log.readings, log.channels[0])
        log = replace(log, channels=(tip, *log.channels[1:]))
        skipped = [f"{count} rows skipped for a lost marker"] * bool(count)
        log, notes = log.part(_is_measured(log)), notes + skipped
        _check_count(robot, log, "".join(f", with {note}" for note in skipped))
    for given in log.channels:
        own, count = (
            (given, 0) if given.kind == "tip" else _without_lost(robot, log.readings, given)
        )
        name = own.name if own.sensor or own.kind != "orientation" else "the orientation"
        if count:
            notes.append(f"{name} is lost in {count} rows")
        if own.seen.sum() > 2 * (own.kind in TURNS):
            kept.append(own)
        elif own.kind == "position" and not own.sensor:
            raise ClarkeError(f"the marker at {own.at:g} m is lost in every row")
        elif own.sensor or not kept:
            raise ClarkeError(f"{name} is lost or frozen throughout the log")
    return replace(log, channels=tuple(kept)), notes


def _without_lost(robot: Robot, readings: Array, own: Channel) -> tuple[Channel, int]:
    if own.kind in ("tension", "curvature"):  # Either may well stay at 0 while the robot moves.
        return own, 0
    find, values = lost_turns if own.kind in TURNS else lost_points, own.values.copy()
    place = np.inf if own.at is None else own.at
    is_lost = find(robot, readings, values.reshape(len(values), -1), place)
    values[is_lost] = np.nan
    return replace(own, values=values), int(is_lost.sum())


def _is_measured(log: Log) -> Array:
    """Tell which rows count. What the tip's tracker sees beside the tip goes with that."""
    counts = [
        own.kind in ("tip", "tension") or bool(own.sensor) or not log.has("tip")
        for own in log.channels
    ]
    return np.asarray(log.seen[:, counts].any(axis=1))


def _inputs(robot: Robot, joints: ArrayLike | None, tensions: Array | None) -> tuple[Array, bool]:
    """Return what has driven the robot, and whether the tendons' places hold tensions."""
    if joints is None and tensions is None:
        raise ClarkeError("joints is None, but calibrate needs joints or tensions")
    given = None if joints is None else as_floats(joints, "joints")
    width = given.shape[-1] if given is not None and given.ndim else 0
    names = column_joints(robot, width)
    if given is not None and (
        tensions is None
        or (given.shape == (len(tensions), len(names)) and not np.array_equal(given, tensions))
    ):
        return for_each_joint(robot, as_table(given, "joints", names)), False
    assert tensions is not None
    is_tendon = tendon_places(robot)
    if empty := list(compress(robot._tendon_names, map(np.all, np.isnan(tensions).T))):
        raise ClarkeError(
            f"the tension of {empty[0]} is missing in every row: without the tendons' "
            "displacements in joints, every tendon needs one"
        )
    forces = np.tile(decode(robot, home(robot)) + offsets(robot), (len(tensions), 1))
    forces[:, is_tendon] = tensions
    if given is not None:
        others = list(compress(robot.joint_names, ~is_tendon))
        if given.shape != (len(tensions), len(others)):
            raise ClarkeError(
                f"joints has shape {given.shape}, but beside {len(tensions)} rows of tensions it "
                f"holds the positions of all {len(names)} actuators, or else only the joints "
                f"that are no tendons: {', '.join(others) or 'give None'}"
            )
        forces[:, ~is_tendon] = given
    return forces, True


def _varies(values: Array) -> bool:
    return bool(np.any(np.fmax.reduce(values) > np.fmin.reduce(values)))


def _needed(robot: Robot) -> int:
    return 3 + len(robot.stage) + sum(segment.joints for segment in robot.segments)


def _check_count(robot: Robot, log: Log, remark: str = "") -> None:
    if len(log) < _needed(robot):
        raise ClarkeError(
            f"the log has {len(log)} complete rows{remark}, but this robot needs {_needed(robot)}"
        )
