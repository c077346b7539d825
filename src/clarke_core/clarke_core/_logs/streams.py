"""Measurements with their own times, and their values at the times of others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._model import Array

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

    def at(self, times: Array, is_quaternion: bool = False) -> tuple[Array, Array]:
        """Return the values at `times`, NaN where there are none, and which times are covered."""
        last = len(self.times) - 1
        after = np.searchsorted(self.times, times)
        before, after = np.clip(after - 1, 0, last), np.clip(after, 0, last)
        since, until = times - self.times[before], self.times[after] - times
        nearest = np.where(np.abs(since) < np.abs(until), before, after)
        apart = np.abs(self.times[nearest] - times)

        # Rows that one loop wrote in turns belong together as they are.
        inside = (since >= 0) & (until >= 0)
        in_turns = abs(_period(times) - self.period) <= 0.1 * self.period and (
            np.median(apart[inside] if inside.any() else apart) <= _SAME_TURN * self.period
        )
        is_paired = apart <= (2 * _SAME_TURN if in_turns else _SAME_TIME) * self.period
        gap = since + until
        is_between = inside & ~is_paired & (not in_turns)
        is_between &= gap <= max(_GAP_PERIODS * self.period, _SHORT_GAP)

        first, second = self.values[before], self.values[after]
        if is_quaternion:
            second = second * np.where(np.sum(first * second, axis=1, keepdims=True) < 0, -1, 1)
        values = first + (since / np.where(gap > 0, gap, 1))[:, None] * (second - first)
        values[is_paired] = self.values[nearest[is_paired]]
        values[~(is_paired | is_between)] = np.nan
        return values, is_paired | is_between

    def roughly_at(self, times: Array) -> Array:
        """Return values for all `times`, also across gaps."""
        known = np.isfinite(self.values).all(axis=1)
        if not known.any():
            return np.full((len(times), self.values.shape[1]), np.nan)
        columns = self.values[known].T
        return np.column_stack([np.interp(times, self.times[known], own) for own in columns])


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


def check_clocks(joints: Stream, tips: Stream, units_are_known: bool) -> None:
    """Raise unless two streams can have been recorded together."""
    spans = [f"{s.name} run from {s.times[0]:.3f} to {s.times[-1]:.3f} s" for s in (joints, tips)]
    short, long = sorted(float(np.ptp(s.times)) for s in (joints, tips))
    if not units_are_known and long > 200 * short > 0:
        raise ClarkeError(
            f"the clocks seem to count in different units: {', and '.join(spans)}. "
            "Give each log's with --time-unit, such as s,ms"
        )
    slack = _SAME_TURN * max(joints.period, tips.period)
    if max(joints.times[0], tips.times[0]) > min(joints.times[-1], tips.times[-1]) + slack:
        raise ClarkeError(
            f"the clocks do not overlap: {', and '.join(spans)}. If both began at once, "
            f"give --time-offset {joints.times[0] - tips.times[0]:.3f}"
        )


def _period(times: Array) -> float:
    steps = np.diff(times)
    return float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
