"""Measurements with their own times, and their values at the times of others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array

_GAP_PERIODS, _SHORT_GAP = 2.5, 0.05  # Nothing is interpolated across more than both. [s]
_SAME_TURN = 0.11  # Of a period: how far apart one loop stamps what it reads together.
_SAME_TIME = 0.01


@dataclass(frozen=True, eq=False)
class Stream:
    """Rows in the order of their times [s]. A row with NaN is a measurement that failed."""

    name: str
    times: Array
    values: Array

    @cached_property
    def period(self) -> float:
        return _period(self.times)

    def shifted(self, seconds: float) -> "Stream":
        return replace(self, times=self.times + seconds)

    def without(self, rows: Array) -> "Stream":
        """Return the stream in which the flagged rows have failed."""
        return replace(self, values=np.where(rows[:, None], np.nan, self.values))

    def at(self, times: Array, is_quaternion: bool = False) -> tuple[Array, Array]:
        """Return the values at `times`, NaN where there are none, and which times are covered."""
        before, after, nearest = self._neighbours(times)
        since, until = times - self.times[before], self.times[after] - times
        apart, in_turns = np.abs(self.times[nearest] - times), self.is_in_turns(times)
        is_paired = apart <= (2 * _SAME_TURN if in_turns else _SAME_TIME) * self.period
        gap = since + until
        is_between = self.covers(times) & ~is_paired & (not in_turns)

        first, second = self.values[before], self.values[after]
        if is_quaternion:
            second = second * np.where(np.sum(first * second, axis=1, keepdims=True) < 0, -1, 1)
        values = first + (since / np.where(gap > 0, gap, 1))[:, None] * (second - first)
        values[is_paired] = self.values[nearest[is_paired]]
        values[~(is_paired | is_between)] = np.nan
        return values, is_paired | is_between

    def _neighbours(self, times: Array) -> tuple[Array, Array, Array]:
        """Return the rows before and after `times`, and the nearer of the two."""
        last, after = len(self.times) - 1, np.searchsorted(self.times, times)
        before, after = np.clip(after - 1, 0, last), np.clip(after, 0, last)
        is_before = np.abs(times - self.times[before]) < np.abs(self.times[after] - times)
        return before, after, np.where(is_before, before, after)

    def is_in_turns(self, times: Array) -> bool:
        """Tell if one loop wrote these rows and those at `times`, which then go together."""
        apart = np.abs(self.times[self._neighbours(times)[2]] - times)
        inside = (times >= self.times[0]) & (times <= self.times[-1])
        return abs(_period(times) - self.period) <= 0.1 * self.period and bool(
            np.median(apart[inside] if inside.any() else apart) <= _SAME_TURN * self.period
        )

    def covers(self, times: Array) -> Array:
        """Return which `times` are neither in a gap nor beyond the ends."""
        edges = np.concatenate([[-np.inf], self.times, [np.inf]])
        after = edges[np.searchsorted(edges, times)]
        before = edges[np.searchsorted(edges, times, "right") - 1]
        return np.asarray(after - before <= max(_GAP_PERIODS * self.period, _SHORT_GAP))

    def roughly_at(self, times: Array) -> Array:
        """Return values for all `times`, also across gaps."""
        own_times, columns = self._known
        if not len(own_times):
            return np.full((len(times), len(columns)), np.nan)
        return np.column_stack([np.interp(times, own_times, own) for own in columns])

    @cached_property
    def _known(self) -> tuple[Array, Array]:
        known = np.isfinite(self.values).all(axis=1)
        return self.times[known], np.ascontiguousarray(self.values[known].T)


def slower(joints: Stream, tips: Stream) -> Stream:
    """Return the stream that gives the rows. Interpolating the faster of the two errs least."""
    return tips if tips.period > 1.1 * joints.period else joints


def as_stream(name: str, times: Array, values: Array) -> Stream:
    """Return the rows that have a time, in its order. It must tell them apart."""
    times, values = times[np.isfinite(times)], values[np.isfinite(times)]
    if not len(times):
        raise ClarkeError(f"no row has both a time and {name}")
    steps = np.diff(times)
    if np.any(steps > 0) and steps.min() < -max(10 * _period(np.sort(times)), 1.0):
        row = int(np.argmin(steps))
        raise ClarkeError(
            f"the time of {name} runs back from {times[row]:.3f} to {times[row + 1]:.3f} s: "
            "give one recording at a time"
        )
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    shared = (np.diff(times) == 0) & np.diff(np.nan_to_num(values, posinf=0), axis=0).any(axis=1)
    if shared.sum() > len(times) / 3:
        raise ClarkeError(
            f"the time of {name} is too coarse to join by: {shared.sum()} of {len(times)} rows "
            "have that of the row before. Choose another column with --time"
        )
    return Stream(name, times, values)


def check_units(joints: Stream, tips: Stream) -> None:
    """Raise if two clocks, whose units are not known, seem to differ in them."""
    short, long = sorted(float(np.ptp(s.times)) for s in (joints, tips))
    if long > 200 * short > 0:
        raise ClarkeError(
            f"the clocks seem to count in different units: {_spans(joints, tips)}. "
            "Give each log's with --time-unit, such as s,ms"
        )


def check_overlap(joints: Stream, tips: Stream, offset: float) -> None:
    """Raise unless two streams share some time, with `offset` [s] added to that of the tips."""
    slack, shifted = _SAME_TURN * max(joints.period, tips.period), tips.shifted(offset)
    if max(joints.times[0], shifted.times[0]) > min(joints.times[-1], shifted.times[-1]) + slack:
        raise ClarkeError(
            f"the clocks do not overlap: {_spans(joints, shifted)}. If both began at once, "
            f"give --time-offset {joints.times[0] - tips.times[0]:.3f}"
        )


def _spans(*streams: Stream) -> str:
    return ", and ".join(
        f"{own.name} run from {own.times[0]:.3f} to {own.times[-1]:.3f} s" for own in streams
    )


def _period(times: Array) -> float:
    steps = np.diff(times)
    return float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
