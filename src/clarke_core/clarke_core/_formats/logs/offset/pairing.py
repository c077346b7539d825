"""Samples of joints and tips as an offset would pair them, and the search for the best nearby."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._formats.logs.offset.regression import Regression
from clarke_core._formats.logs.streams import Stream, slower
from clarke_core._robot import Array

LEAST_ROWS = 30
_ROWS = 240


@dataclass(frozen=True)
class Match:
    offset: float
    regression: Regression


class Pairing:
    """As in the joined log, the slower stream gives the rows.

    Both streams are finite and in units of their spread. In `step` [s], they move clearly.
    """

    def __init__(self, joints: Stream, tips: Stream, step: float) -> None:
        self.step = step
        self._joints, self._base = joints, slower(joints, tips)
        self._other, self._sign = (tips, -1) if self._base is joints else (joints, 1)
        self.period = self._other.period
        self.is_in_turns = self._other.is_in_turns(self._base.times)
        # Interpolation has less noise between samples than at them, which would draw the offset
        # there. A mean over two periods has the same everywhere.
        self._window = min(2 * self.period, step / 2) * np.array([-3, -1, 1, 3]) / 8
        # Rows in motion tell most, so a rest gets few of the samples.
        moves = np.linalg.norm(np.diff(joints.values, axis=0), axis=1)
        moves = np.minimum(moves, np.quantile(moves, 0.99))
        self._progress = np.append(0, np.cumsum(moves + 0.2 * moves.mean()))

    def rows(self, *offsets: float) -> Array:
        """Return a sample of the rows that have a partner at each offset, and around it."""
        times, other = self._base.times, self._other
        usable = np.ones(len(times), dtype=bool)
        for offset in offsets:
            own = times + self._sign * offset
            usable &= other.covers(own) & other.covers(own - self.step)
            usable &= other.covers(own + self.step)
        rows = np.flatnonzero(usable)
        if len(rows) <= _ROWS:
            return rows
        on_joints = times[rows] + offsets[0] * (self._base is not self._joints)
        progress = np.interp(on_joints, self._joints.times, self._progress)
        chosen = np.searchsorted(progress, np.linspace(progress[0], progress[-1], _ROWS))
        return np.asarray(rows[np.unique(chosen)])

    def pairs(self, offset: float, rows: Array) -> tuple[Array, Array]:
        """Return joints and tips."""
        times = self._base.times[rows] + self._sign * offset
        own = self._base.values[rows]
        around = self._other.roughly_at(np.add.outer(times, self._window).ravel())
        other = around.reshape(len(rows), len(self._window), -1).mean(axis=1)
        return (own, other) if self._base is self._joints else (other, own)

    def surprises(self, match: Match, rows: Array) -> Array:
        return match.regression.surprises(*self.pairs(match.offset, rows))

    def inliers(self, match: Match, rows: Array) -> Array:
        return np.asarray(rows[match.regression.inliers(*self.pairs(match.offset, rows))])

    def refined(self, match: Match, rows: Array, stride: float, least_stride: float) -> Match:
        """Return the likeliest match nearby, by a compass search with strides [s] that halve."""
        cost, start, tried, factor = self.surprises(match, rows).sum(), match.offset, {match}, 4.0
        while stride >= least_stride:
            trials = [replace(match, offset=match.offset + sign * stride) for sign in (1, -1)]
            trials += [replace(match, regression=r) for r in match.regression.neighbours(factor)]
            for trial in trials:
                if trial not in tried and abs(trial.offset - start) <= 4 * self.step:
                    tried.add(trial)
                    if (own := self.surprises(trial, rows).sum()) < cost - 0.1:
                        match, cost = trial, own
                        break
            else:
                stride, factor = stride / 2, factor**0.5
        return match
