"""Logs as rows of joints, with what a tracker saw at the same time."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.columns import is_prediction, listed
from clarke_core._formats.logs.joining import Joiner, SameRows, TimedRows
from clarke_core._formats.logs.lost import HUGE, lost_points, lost_turns
from clarke_core._formats.logs.measures import Measured, Report, as_readings, measure
from clarke_core._formats.logs.pairs import with_file_tension
from clarke_core._formats.logs.placing import in_world
from clarke_core._formats.logs.request import Request
from clarke_core._formats.logs.selection import TIP, open_logs, select_joints, select_tracked
from clarke_core._formats.logs.sensed import select_payload, select_sensed, with_cells
from clarke_core._formats.logs.sensors import as_sensor_readings
from clarke_core._formats.logs.tensions import pulling_only
from clarke_core._robot import Array, Robot


@dataclass(frozen=True, eq=False)
class Tracked:
    """The rows of a log that have their joints and a measurement, in SI. The rest may be NaN."""

    readings: Array  # With tensions in the tendons' places, if `is_pulled`.
    tips: Array
    quaternions: Array | None  # x, y, z, w
    markers: dict[float, Array]
    units: tuple[str, str]  # In which the joints and the tips were read.
    is_pulled: bool = False
    sensed: dict[str, Array] = field(default_factory=dict)  # By the sensors' names.
    tensions: Array | None = None  # Those that were measured in columns that an option names.
    payloads: Array | None = None


def read_joints(robot: Robot, request: Request, report: Report) -> tuple[Array, str]:
    """Return a row of readings for each row of joints, NaN if it lacks one, and their unit."""
    logs = open_logs(robot, request, with_tip=False, report=report)
    (joints,) = measure(robot, request, select_joints(robot, request, logs), report)
    readings = Joiner(request, logs, report).joint_rows(joints).copy()
    complete = _is_complete(readings)
    readings[~complete] = np.nan
    report(_count(complete, {"missing values": ~complete}))
    if not complete.any():
        raise ClarkeError(
            f"{joints.group.source.path}: no row has all of its values{_empty(joints)}"
        )
    readings[complete] = _as_driven(robot, request, readings[complete])
    return readings, joints.unit


def read_tracked(
    robot: Robot, request: Request, looks_for_more: bool | None, report: Report
) -> Tracked:
    """If `looks_for_more`, sensors, an orientation and markers are found by their usual names.

    If it is None, they are only in a log that has a sensor's readings, or no tip.
    """
    logs = open_logs(robot, request, with_tip=True, report=report)
    sources = [source for log in logs for source in log]
    request = with_cells(robot, request, sources, report)
    sensors = select_sensed(robot, request, sources, report)
    payload = select_payload(request, sources)
    if looks_for_more is False:
        sensors = {sensor: groups for sensor, groups in sensors.items() if not sensor.name}
    more = [group for groups in sensors.values() for group in groups]
    more += [payload] if payload else []
    found = select_tracked(robot, request, logs, bool(sensors) or looks_for_more, more)
    joints, *others = measure(robot, request, found, report)
    measured = {own.group: own for own in in_world(others, request.world_frame, report)}
    filled = [
        own for group, own in measured.items() if own.is_present.any() and group is not payload
    ]
    tip = measured[found.tip] if found.tip else None
    if tip and filled and tip not in filled and not request.tip:  # As without a tracker.
        tip = None
    _describe_tip(request, tip, report)
    joints.values[np.abs(joints.values) >= HUGE] = np.inf

    first = tip or (filled or others)[0]
    rows = _Rows(robot, request, Joiner(request, logs, report).rows(robot, joints, first))
    readings, has_joints = rows.joined.readings()
    tips, has_first, is_lost = rows.values(first)
    sensed = {
        sensor: np.hstack([rows.values(measured[g], sensor.at, sensor.delay)[0] for g in groups])
        for sensor, groups in sensors.items()
    }
    has_any = _is_complete(tips)
    for values in sensed.values() if tip else [rows.values(own)[0] for own in filled]:
        has_any |= (np.abs(values) < HUGE).any(axis=1)
    complete = _is_complete(readings) & has_any
    is_alone = ~(has_joints & has_first) & ~complete
    is_lost &= ~(is_alone | complete)
    reasons = {
        "missing values": ~(complete | is_alone | is_lost),
        "a lost marker": is_lost,
        "having no partner in time": is_alone,
    }
    if not complete.any():
        report(_count(complete, reasons))
        cause = ", since the tip's marker is lost: check --tip" * bool(is_lost.mean() > 0.5)
        cause = _empty(joints) or _empty(first) or cause
        raise ClarkeError(f"{' and '.join(request.paths)}: no row has all of its values{cause}")
    counts = [_count(complete, reasons)]
    optional = partial(rows.optional, complete=complete, counts=counts)
    markers = {place: optional(measured[group], place) for place, group in found.markers.items()}
    turns = optional(measured[found.orientation], None) if found.orientation else None
    report("; ".join(counts))
    by_name = {}
    for sensor, values in sensed.items():
        own = as_sensor_readings(robot, sensor, values[complete])
        if np.isfinite(own).any() or not sensor.name:
            by_name[sensor.name] = own
        else:
            report(f"{sensor.name} has no reading in these rows")
    tensions = by_name.pop("", None)
    return Tracked(
        _as_driven(robot, request, readings[complete]),
        tips[complete] if tip else np.full((complete.sum(), 3), np.nan),
        turns,
        {place: own for place, own in markers.items() if own is not None},
        (joints.unit, first.unit),
        request.tensions is not None,
        by_name,
        tensions,
        rows.values(measured[payload])[0][complete, 0] if payload else None,
    )


@dataclass(frozen=True, eq=False)
class _Rows:
    """Brings measurements into the joints' rows, without what a sensor wrote when it was lost."""

    robot: Robot
    request: Request
    joined: SameRows | TimedRows

    def values(
        self, own: Measured, place: float | None = None, delay: float = 0.0
    ) -> tuple[Array, Array, Array]:
        def find_lost(joints: Array, values: Array) -> Array:
            q, at = (
                as_readings(self.robot, self.request, joints),
                np.inf if place is None else place,
            )
            if own.is_point:
                return lost_points(self.robot, q, values, at)
            if own.is_quaternion and not _is_blank(own):
                return _lost_quaternions(self.robot, q, values, own, at)
            return np.zeros(len(values), dtype=bool)

        return self.joined.tracked(own, find_lost, delay)

    def optional(
        self, own: Measured, place: float | None, complete: Array, counts: list[str]
    ) -> Array | None:
        """Return a marker's or the orientation's `complete` rows, and count the lost ones."""
        if _is_blank(own):
            return None
        values, _, lost = self.values(own, place)
        name = "the orientation" if place is None else f"the marker at {place * 1e3:g} mm"
        if count := int(lost[complete].sum()):
            counts.append(f"{name} is lost in {count} of those read")
        is_seen = _is_complete(values[complete]).sum() > 2
        if count and own.group.is_asked_for and not is_seen:
            columns = listed(own.group.source, own.group.places)
            raise ClarkeError(f"{name} is lost or frozen throughout the log, in column {columns}")
        return values[complete] if is_seen or own.group.is_asked_for else None


def _is_blank(own: Measured) -> bool:
    """Columns that nobody has asked for may be empty."""
    return not (own.group.is_asked_for or own.values[_is_complete(own.values)].any())


def _describe_tip(request: Request, tip: Measured | None, report: Report) -> None:
    if tip is None:
        report(
            "the log has no tip positions (--tip names them), so its other measurements are fitted"
        )
        return
    source, places = tip.group.source, tip.group.places
    if not request.tip and source.headings[places[0]].name.lower() != TIP[0]:
        report(f"the tip is taken from column {listed(source, places)}")
    if is_prediction(source.headings[places[0]].name):
        report("tip_pose is where Clarke's model puts the tip, and no measurement")


def _as_driven(robot: Robot, request: Request, rows: Array) -> Array:
    return (with_file_tension if request.tensions is None else pulling_only)(robot, rows)


def _empty(own: Measured) -> str:
    """Return the end of a message that names the columns without any value."""
    is_empty = np.asarray(np.isnan(own.values).all(axis=0))
    if len(is_empty) != len(own.group.places) or not is_empty.any():  # A pair has one column.
        return ""
    places = np.compress(is_empty, own.group.places).tolist()
    return f", since column {listed(own.group.source, places)} is empty"


def _is_complete(values: Array) -> Array:
    return np.asarray((np.abs(values) < HUGE).all(axis=1))


def _lost_quaternions(
    robot: Robot, readings: Array, quaternions: Array, own: Measured, place: float
) -> Array:
    """One that is far from a unit quaternion, such as all zeros, has lost its rotation."""
    sizes = np.linalg.norm(np.clip(quaternions, -HUGE, HUGE), axis=1)
    is_good = np.abs(sizes - 1) < 0.05
    is_sentinel = (quaternions == quaternions[:, :1]).all(axis=1) | (sizes >= HUGE)
    if is_good.sum() <= np.sum((sizes > 0) & (is_good | ~is_sentinel)) / 2:
        columns = listed(own.group.source, own.group.places)
        raise ClarkeError(f"the columns {columns} do not hold unit quaternions")
    good = np.where(is_good[:, None], quaternions, np.nan)
    return np.asarray((~is_good & ~np.isnan(sizes)) | lost_turns(robot, readings, good, place))


def _count(read: Array, skipped: dict[str, Array]) -> str:
    counts = {reason: int(rows.sum()) for reason, rows in skipped.items() if rows.any()}
    parts = [f"{n} skipped for {why}" for why, n in (counts or {"missing values": 0}).items()]
    return f"{read.sum()} rows read, {', '.join(parts)}"
