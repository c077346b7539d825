"""Bringing joints and a tracker's measurements into the same rows: as they stand, or by time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._logs.clocks import Clock, read_times
from clarke_core._logs.columns import NotFound, Source
from clarke_core._logs.measures import Measured
from clarke_core._logs.selection import Request
from clarke_core._logs.streams import Stream, as_stream, check_clocks
from clarke_core._model import Array

FindLost = Callable[[Array, Array], Array]  # From readings and a tracker's values, to flags.


class Joiner:
    def __init__(self, request: Request, logs: list[list[Source]]) -> None:
        self._request = request
        names = _for_each(request.time, len(logs), "--time")
        units = _for_each(request.time_unit, len(logs), "--time-unit")
        self._clocks = {s: Clock(names[i], units[i]) for i, log in enumerate(logs) for s in log}
        self._times: dict[Source, tuple[Array, bool]] = {}

    def joint_rows(self, joints: Measured) -> Array:
        """Return the readings without the rows that belong to another instrument."""
        if _are_apart(~np.isnan(joints.values)) and self._has_time(joints.group.source):
            return self._joint_stream(joints).values
        is_all = joints.is_present.all() or not joints.group.source.takes_turns(joints.group.places)
        return joints.values if is_all else np.asarray(joints.values[joints.is_present])

    def rows(self, joints: Measured, tip: Measured) -> "SameRows | TimedRows":
        source = joints.group.source
        if tip.group.source is source and not self._request.time_offset:
            present = np.column_stack([~np.isnan(joints.values), tip.is_present])
            if not _are_apart(present):
                return SameRows(joints)
            if present.all(axis=1).any() and not self._has_time(source):
                return SameRows(joints)
        readings, tips = self._joint_stream(joints), self.stream(tip, "the tips")
        is_known = all(self._times[own.group.source][1] for own in (joints, tip))
        check_clocks(readings, tips, is_known or tip.group.source is source)
        # Interpolating the faster of the two errs least.
        slower = tips if tips.period > 1.1 * readings.period else readings
        return TimedRows(self, readings, slower)

    def stream(self, own: Measured, name: str, offset: float | None = None) -> Stream:
        source, rows = own.group.source, own.is_present
        if not rows.all() and not source.takes_turns(own.group.places):
            rows = np.ones_like(rows)
        shift = self._request.time_offset if offset is None else offset
        times = self._read_times(source)[rows] + shift
        try:
            return as_stream(name, times, own.values[rows])
        except ClarkeError as error:
            raise ClarkeError(f"{source.path}: {error}") from None

    def _joint_stream(self, joints: Measured) -> Stream:
        """Joints that are in different rows are joined at the times of the slowest."""
        if not _are_apart(~np.isnan(joints.values)):
            return _without_inf(self.stream(joints, "the joints", 0.0))
        streams = []
        for column in joints.values.T:
            own = replace(joints, values=column[:, None])
            times = self._read_times(joints.group.source)[own.is_present]
            streams.append(_without_inf(as_stream("the joints", times, own.values[own.is_present])))
        longest = max(stream.period for stream in streams)
        times = next(s.times for s in streams if 1.1 * s.period >= longest)
        return Stream("the joints", times, np.hstack([s.at(times)[0] for s in streams]))

    def _has_time(self, source: Source) -> bool:
        try:
            self._read_times(source)
        except NotFound:
            if self._request.time:
                raise
            return False
        return True

    def _read_times(self, source: Source) -> Array:
        if source not in self._times:
            self._times[source] = read_times(source, self._clocks[source])
        return self._times[source][0]


@dataclass(frozen=True, eq=False)
class SameRows:
    """A log that has everything in one row."""

    joints: Measured

    def readings(self) -> tuple[Array, Array]:
        """Return the readings, and in which rows they have a partner."""
        return self.joints.values, np.ones(len(self.joints.values), dtype=bool)

    def tracked(
        self, own: Measured, find_lost: FindLost, is_quaternion: bool = False
    ) -> tuple[Array, Array, Array]:
        """Return a tracker's values, in which rows they have a partner, and where they are lost."""
        readings, everywhere = self.readings()
        lost = find_lost(np.where(np.isinf(readings), np.nan, readings), own.values)
        return np.where(lost[:, None], np.nan, own.values), everywhere, lost


@dataclass(frozen=True, eq=False)
class TimedRows:
    """A row for each time of the stream `base`. It has the methods of `SameRows`."""

    joiner: Joiner
    joints: Stream
    base: Stream

    def readings(self) -> tuple[Array, Array]:
        return self.joints.at(self.base.times)

    def tracked(
        self, own: Measured, find_lost: FindLost, is_quaternion: bool = False
    ) -> tuple[Array, Array, Array]:
        # A sentinel must go before anything is interpolated from it.
        stream, times = self.joiner.stream(own, "the tracker"), self.base.times
        lost = find_lost(self.joints.roughly_at(stream.times), stream.values)[:, None]
        seen = replace(stream, values=np.where(lost, np.nan, stream.values))
        values, is_covered = seen.at(times, is_quaternion)
        return values, is_covered, replace(stream, values=1.0 * lost).at(times)[0][:, 0] > 0


def _are_apart(present: Array) -> bool:
    """Tell whether columns, each of which has values, are mostly filled in different rows."""
    return bool(2 * present.all(axis=1).sum() < present.sum(axis=0).min())


def _without_inf(stream: Stream) -> Stream:
    return replace(stream, values=np.where(np.isinf(stream.values), np.nan, stream.values))


def _for_each(given: Sequence[str], logs: int, option: str) -> list[str | None]:
    if len(given) > logs:
        raise ClarkeError(f"{option} has {len(given)} entries, but takes one, or one for each log")
    return [*given] if len(given) == logs else [given[0] if given else None] * logs
