"""Logs as rows of joints, with what a tracker saw at the same time."""

from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.columns import is_prediction, listed
from clarke_core._formats.logs.joining import Joiner
from clarke_core._formats.logs.lost import HUGE, lost_points, lost_turns
from clarke_core._formats.logs.measures import Measured, Report, as_readings, measure
from clarke_core._formats.logs.pairs import with_file_tension
from clarke_core._formats.logs.placing import in_world
from clarke_core._formats.logs.selection import (
    TIP,
    Request,
    open_logs,
    select_joints,
    select_tracked,
)
from clarke_core._formats.logs.tensions import pulling_only
from clarke_core._robot import Array, Robot


@dataclass(frozen=True, eq=False)
class Tracked:
    """The complete rows of a log, in SI. Only `quaternions` and `markers` may hold NaN."""

    readings: Array  # With tensions in the tendons' places, if those were asked for.
    tips: Array
    quaternions: Array | None  # x, y, z, w
    markers: dict[float, Array]
    units: tuple[str, str]  # In which the joints and the tips were read.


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


def read_tracked(robot: Robot, request: Request, looks_for_more: bool, report: Report) -> Tracked:
    """If `looks_for_more`, an orientation and markers are also found by their usual names."""
    logs = open_logs(robot, request, with_tip=True, report=report)
    found = select_tracked(robot, request, logs, looks_for_more)
    joints, *tracked = measure(robot, request, found, report)
    tip, *others = in_world(tracked, request.world_frame, report)
    source, places = tip.group.source, tip.group.places
    if not request.tip and source.headings[places[0]].name.lower() != TIP[0]:
        report(f"the tip is taken from column {listed(source, places)}")
    if is_prediction(source.headings[places[0]].name):
        report("tip_pose is where Clarke's model puts the tip, and no measurement")
    joints.values[np.abs(joints.values) >= HUGE] = np.inf

    rows = Joiner(request, logs, report).rows(robot, joints, tip)
    readings, has_joints = rows.readings()
    tips, has_tip, is_lost = rows.tracked(
        tip, lambda q, points: lost_points(robot, as_readings(robot, request, q), points)
    )
    complete = _is_complete(readings) & _is_complete(tips)
    is_alone = ~(has_joints & has_tip)
    is_lost &= ~is_alone
    reasons = {
        "missing values": ~(complete | is_alone | is_lost),
        "a lost marker": is_lost,
        "having no partner in time": is_alone,
    }
    if not complete.any():
        report(_count(complete, reasons))
        cause = ", since the tip's marker is lost: check --tip" * bool(is_lost.mean() > 0.5)
        cause = _empty(joints) or _empty(tip) or cause
        raise ClarkeError(f"{' and '.join(request.paths)}: no row has all of its values{cause}")
    counts = [_count(complete, reasons)]

    def optional(own: Measured, place: float | None) -> Array | None:
        def find_lost(q: Array, values: Array) -> Array:
            q = as_readings(robot, request, q)
            if place is None:
                return _lost_quaternions(robot, q, values, own)
            return lost_points(robot, q, values, place)

        # Columns that nobody has asked for may be empty.
        if not own.group.is_asked_for and not own.values[_is_complete(own.values)].any():
            return None
        values, _, lost = rows.tracked(own, find_lost, is_quaternion=place is None)
        name = "the orientation" if place is None else f"the marker at {place * 1e3:g} mm"
        if count := int(lost[complete].sum()):
            counts.append(f"{name} is lost in {count} of those read")
        is_seen = _is_complete(values[complete]).sum() > 2
        if count and own.group.is_asked_for and not is_seen:
            columns = listed(own.group.source, own.group.places)
            raise ClarkeError(f"{name} is lost or frozen throughout the log, in column {columns}")
        return values[complete] if is_seen or own.group.is_asked_for else None

    pairs = zip(found.markers, others, strict=False)
    markers = {place: seen for place, own in pairs if (seen := optional(own, place)) is not None}
    turns = optional(others[-1], None) if found.orientation else None
    report("; ".join(counts))
    readings = _as_driven(robot, request, readings[complete])
    return Tracked(readings, tips[complete], turns, markers, (joints.unit, tip.unit))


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


def _lost_quaternions(robot: Robot, readings: Array, quaternions: Array, own: Measured) -> Array:
    """One that is far from a unit quaternion, such as all zeros, has lost its rotation."""
    sizes = np.linalg.norm(np.clip(quaternions, -HUGE, HUGE), axis=1)
    is_good = np.abs(sizes - 1) < 0.05
    is_sentinel = (quaternions == quaternions[:, :1]).all(axis=1) | (sizes >= HUGE)
    if is_good.sum() <= np.sum((sizes > 0) & (is_good | ~is_sentinel)) / 2:
        columns = listed(own.group.source, own.group.places)
        raise ClarkeError(f"the columns {columns} do not hold unit quaternions")
    good = np.where(is_good[:, None], quaternions, np.nan)
    return np.asarray((~is_good & ~np.isnan(sizes)) | lost_turns(robot, readings, good))


def _count(read: Array, skipped: dict[str, Array]) -> str:
    counts = {reason: int(rows.sum()) for reason, rows in skipped.items() if rows.any()}
    parts = [f"{n} skipped for {why}" for why, n in (counts or {"missing values": 0}).items()]
    return f"{read.sum()} rows read, {', '.join(parts)}"
