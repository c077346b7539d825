"""Bringing joints and a tracker's measurements into the same rows: as they stand, or by time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import located
from clarke_core._formats.logs.clocks import Clock, read_times
from clarke_core._formats.logs.columns import NotFound, Source
from clarke_core._formats.logs.lost import lost_points
from clarke_core._formats.logs.measures import Measured, Report, as_readings
from clarke_core._formats.logs.motion import as_lengths
from clarke_core._formats.logs.offset import choose_offset
from clarke_core._formats.logs.request import Request
from clarke_core._formats.logs.streams import Stream, as_stream, check_overlap, check_units, slower
from clarke_core._robot import Array, Robot

FindLost = Callable[[Array, Array], Array]  # From readings and a tracker's values, to flags.
_JOINTS, _TRACKER = 0, 1


class Joiner:
    def __init__(self, request: Request, logs: list[list[Source]], report: Report) -> None:
        self._request, self._report = request, report
        names, units = _two(request.time, "--time"), _two(request.time_unit, "--time-unit")
        # Two entries are those of two logs, or else of one log's joints and its tracker.
        self._clocks = {
            (source, role): Clock(names[i], units[i], names[1 - i])
            for index, log in enumerate(logs)
            for source in log
            for role, i in enumerate((index, index) if len(logs) == 2 else (0, 1))
        }
        self._times: dict[tuple[Source, Clock], tuple[Array, bool]] = {}

    def joint_rows(self, joints: Measured) -> Array:
        """Return the readings without the rows that belong to another instrument."""
        if _are_apart(~np.isnan(joints.values)) and self._has_time(joints.group.source):
            return self._joint_stream(joints).values
        is_all = joints.is_present.all() or not joints.group.source.takes_turns(joints.group.places)
        return joints.values if is_all else np.asarray(joints.values[joints.is_present])

    def rows(self, robot: Robot, joints: Measured, tip: Measured) -> "SameRows | TimedRows":
        """`tip` may be any measurement that stands in for it."""
        source, tracker = joints.group.source, tip.group.source
        has_one_clock = (source, self._clocks[source, _JOINTS]) == (
            tracker,
            self._clocks[tracker, _TRACKER],
        )
        if has_one_clock and not self._request.time_offset:
            present = np.column_stack([~np.isnan(joints.values), tip.is_present])
            if not _are_apart(present):
                return SameRows(joints)
            if present.all(axis=1).any() and not self._has_time(source):
                return SameRows(joints)
        readings, tips = self._joint_stream(joints), self.stream(tip, _TRACKER)
        is_known = self._read_times(source, _JOINTS)[1] and self._read_times(tracker, _TRACKER)[1]
        for own, role, stream in ((joints, _JOINTS, readings), (tip, _TRACKER, tips)):
            times = self._read_times(own.group.source, role)[0][own.is_present]
            if count := int(np.sum(~np.isfinite(times))):
                self._report(f"{count} rows of {stream.name} are skipped for having no time")
        if not (is_known or has_one_clock):
            check_units(readings, tips)
        offset = self._offset(robot, readings, tips, is_point=tip.is_point)
        check_overlap(readings, tips, offset)
        return TimedRows(self, readings, slower(readings, tips.shifted(offset)), {tracker: offset})

    def _offset(self, robot: Robot, readings: Stream, tips: Stream, is_point: bool) -> float:
        if not is_point:
            if self._request.time_offset is None:
                self._report("time offset: only positions tell it, so give any with --time-offset")
            return self._request.time_offset or 0.0
        # Only the joints at the same time would tell a frozen marker, so none are given.
        unknown = np.full((len(tips.times), readings.values.shape[1]), np.nan)
        pulls = as_readings(robot, self._request, readings.values)
        offset, line = choose_offset(
            replace(readings, values=as_lengths(robot, pulls)),
            tips.without(lost_points(robot, unknown, tips.values)),
            self._request.time_offset,
        )
        self._report(line)
        return offset

    def stream(self, own: Measured, role: int, rows: Array | None = None) -> Stream:
        """Return `rows`, or all that are not another instrument's, with their times."""
        source = own.group.source
        if rows is None:
            rows = own.is_present
            rows |= not rows.all() and not source.takes_turns(own.group.places)
        times = self._read_times(source, role)[0][rows]
        with located(source.path):
            if role == _TRACKER:
                return as_stream("the tips", times, own.values[rows])
            values = own.values[rows]
            return as_stream("the joints", times, np.where(np.isinf(values), np.nan, values))

    def _joint_stream(self, joints: Measured) -> Stream:
        """Joints that are in different rows are joined at the times of the slowest."""
        if not _are_apart(~np.isnan(joints.values)):
            return self.stream(joints, _JOINTS)
        singles = [replace(joints, values=column[:, None]) for column in joints.values.T]
        streams = [self.stream(own, _JOINTS, own.is_present) for own in singles]
        longest = max(stream.period for stream in streams)
        base = next(stream for stream in streams if 1.1 * stream.period >= longest)
        return replace(base, values=np.hstack([stream.at(base.times)[0] for stream in streams]))

    def _has_time(self, source: Source) -> bool:
        try:
            self._read_times(source, _JOINTS)
        except NotFound:
            if self._request.time:
                raise
            return False
        return True

    def _read_times(self, source: Source, role: int) -> tuple[Array, bool]:
        key = source, self._clocks[source, role]
        if key not in self._times:
            self._times[key] = read_times(*key, self._report)
        return self._times[key]


@dataclass(frozen=True, eq=False)
class SameRows:
    """A log that has everything in one row."""

    joints: Measured

    def readings(self) -> tuple[Array, Array]:
        """Return the readings, and in which rows they have a partner."""
        return self.joints.values, np.ones(len(self.joints.values), dtype=bool)

    def tracked(
        self, own: Measured, find_lost: FindLost, delay: float = 0.0
    ) -> tuple[Array, Array, Array]:
        """Return a tracker's values, in which rows they have a partner, and where they are lost."""
        if own.group.source is not self.joints.group.source:
            raise ClarkeError(
                f"{own.group.source.path} cannot be joined to rows that have both joints and tips: "
                "copy its columns into those"
            )
        readings, everywhere = self.readings()
        lost = find_lost(np.where(np.isinf(readings), np.nan, readings), own.values)
        return np.where(lost[:, None], np.nan, own.values), everywhere, lost


@dataclass(frozen=True, eq=False)
class TimedRows:
    """A row for each time of the stream `base`. It has the methods of `SameRows`."""

    joiner: Joiner
    joints: Stream
    base: Stream
    offsets: dict[Source, float]  # A marker in the joints' log has their clock, and so none.

    def readings(self) -> tuple[Array, Array]:
        return self.joints.at(self.base.times)

    def tracked(
        self, own: Measured, find_lost: FindLost, delay: float = 0.0
    ) -> tuple[Array, Array, Array]:
        # A sentinel must go before anything is interpolated from it.
        offset, times = self.offsets.get(own.group.source, 0.0), self.base.times
        stream = self.joiner.stream(own, _TRACKER).shifted(offset - delay)
        lost = find_lost(self.joints.roughly_at(stream.times), stream.values)
        values, is_covered = stream.without(lost).at(times, own.is_quaternion)
        flags = replace(stream, values=1.0 * lost[:, None])
        return values, is_covered, flags.at(times)[0][:, 0] > 0


def _are_apart(present: Array) -> bool:
    """Tell whether columns, each of which has values, are mostly filled in different rows."""
    return bool(2 * present.all(axis=1).sum() < present.sum(axis=0).min())


def _two(given: Sequence[str], option: str) -> Sequence[str | None]:
    if len(given) > 2:
        raise ClarkeError(f"{option} has {len(given)} entries, but takes one or two")
    return [given[0], given[-1]] if given else [None, None]
