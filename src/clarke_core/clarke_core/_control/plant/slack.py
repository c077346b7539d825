"""Tells a tendon that has gone loose or broken from one that is rightly slack.

Neither a bend nor a load can lower the sum of a segment's tensions, weighted so that they balance:
what one tendon loses, the others gain, and a slack one only raises it. So a lower sum is a loss.
Tendons that have no such sum are judged alone, by whether they slacken without being paid out.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from clarke_core._control.homing import cell_noise
from clarke_core._robot import (
    Array,
    Robot,
    compliance,
    levers,
    pushing_tendons,
    springs,
    tendon_slices,
)

_BLOCK = 0.2  # s over which the readings are averaged.
_SLACK, _TAUT, _LOADED = 4, 8, 20  # In standard deviations of a reading.
_LOSS = 0.7  # Of one tendon's share of the sum.
_GONE = 0.25  # The share of the first sum that creep may leave.
_CREEP, _RECENT = 0.06, 0.2  # Weights of a block in the usual sum, and in the recent position.
_HOLE_ERROR = 0.1  # The share of a recent motion that misplaced holes may take from the sum.
_STILL = 2e-5  # m


@dataclass(eq=False)
class _Sum:
    """Of one segment. It is unknown, and 0, until all of its tendons have been taut."""

    own: slice
    weights: Array
    offset: float = math.inf  # What the motors have wound in common.
    first: float = 0.0  # The weighted stretch [m] that this gave,
    usual: float = 0.0  # and that of late.
    wound: Array | None = None  # The robot when last all were taut.
    tensions: Array | None = None


class Slack:
    """Vectors are the tendons'."""

    def __init__(self, robot: Robot) -> None:
        self._names, self._noise = robot._tendon_names, cell_noise(robot)
        self._springs, self._compliance = springs(robot), compliance(robot)
        self._tolerance, self._pulls = robot.safety.slack_tolerance, ~pushing_tendons(robot)
        self._segments, matrix = tendon_slices(robot), levers(robot)
        seconds = max(_BLOCK, *(5 / cell.rate for cell in robot._cells.values()))
        self._ticks = math.ceil(seconds * robot.control.rate)
        self._balances = [
            (own, weights)
            for segment, own in self._segments
            if (weights := _balance(matrix[own])).min() > 0.05 and not segment.push
        ]
        self.restart()

    def restart(self) -> None:
        """Take whatever comes next as healthy."""
        self._sums = [_Sum(own, weights) for own, weights in self._balances]
        self._block: list[tuple[Array, Array]] = []
        self._past: deque[tuple[Array, Array]] = deque(maxlen=3)
        self._loaded: dict[int, tuple[Array, Array]] = {}  # The robot when each last pulled hard.
        self._recent: Array | None = None

    def check(self, wound: Array, tensions: Array) -> str:
        """Take a tick, and return what is wrong, if anything."""
        self._block.append((wound, tensions))
        if len(self._block) < self._ticks:
            return ""
        (wound, tensions), self._block = np.mean(self._block, axis=0), []
        recent = wound if self._recent is None else self._recent
        self._recent = recent + _RECENT * (wound - recent)
        self._past.append((wound, tensions))
        faults = (self._check_sum(s, wound, tensions, wound - recent) for s in self._sums)
        if fault := next(filter(None, faults), "") or self._check_each(wound, tensions):
            self.restart()
        return fault

    def _check_sum(self, state: _Sum, wound: Array, tensions: Array, moved: Array) -> str:
        own, gives = state.own, state.weights / self._springs[state.own]
        offset, total = float(state.weights @ wound[own]), float(gives @ tensions[own])
        if abs(offset - state.offset) > _STILL / 4:
            state.offset, state.first, state.usual = offset, 0.0, 0.0
            return ""
        if state.wound is not None and state.tensions is not None and state.usual:
            least = (self._tolerance or 0.0) * gives.mean()
            allowed = (least or _LOSS * state.usual / len(gives)) + gives @ self._noise[own]
            allowed += _HOLE_ERROR * np.abs(moved[own]).max()
            is_slack = tensions[own] < _SLACK * self._noise[own]
            is_gone = is_slack.any() and total < min(_GONE * state.first, state.first - least)
            if is_gone or total < state.usual - allowed:
                if self._past[-2][1][own] @ gives > total + allowed / 2:
                    return ""  # It fell within this block, whose mean would blame the wrong one.
                return self._blame(own, wound - state.wound, tensions, state.tensions)
        if (tensions[own] > _TAUT * self._noise[own]).all():
            state.first, usual = state.first or total, state.usual or total
            state.usual = usual + _CREEP * (min(total, state.first) - usual)
            if total > 0.95 * usual or state.wound is None:
                state.wound, state.tensions = self._past[0]
        return ""

    def _blame(self, own: slice, moved: Array, tensions: Array, before: Array) -> str:
        """Name the tendon that is wound furthest beyond what its tension explains."""
        spare = (moved - self._compliance @ np.nan_to_num(tensions - before))[own]
        is_slack = tensions[own] < _SLACK * self._noise[own]
        spare = np.where(is_slack | ~is_slack.any(), spare, -np.inf)
        doubt = (self._noise * np.diag(self._compliance))[own] / 2
        suspects = own.start + np.flatnonzero(spare > spare.max() - doubt)
        return self._lost(suspects.tolist(), tensions, before)

    def _check_each(self, wound: Array, tensions: Array) -> str:
        loaded = np.maximum(_LOADED * self._noise, self._tolerance or 0.0)
        for i in np.flatnonzero(self._pulls & (tensions > loaded)).tolist():
            self._loaded[i] = self._past[0][0], tensions  # A reading is older than its position.
        for segment, own in self._segments:
            for i in (i for i in range(own.start, own.stop) if i in self._loaded):
                if not all(past[i] < _SLACK * self._noise[i] for _, past in list(self._past)[-2:]):
                    continue
                then, before = self._loaded[i]
                moved, change = wound - then, np.nan_to_num(tensions - before)
                is_still = np.abs(moved).max() < 10 * _STILL and moved[i] > -_STILL
                # The other tendons may have bent the robot toward this one.
                bends = self._compliance[i] * change
                is_wound = (
                    moved[i] > 0.05 * segment.radius and bends[bends > 0].sum() < -bends[i] / 2
                )
                if (is_still or is_wound) and not (change > 2 * self._noise)[own].any():
                    return self._blame(own, moved, tensions, before)
        return ""

    def _lost(self, suspects: list[int], tensions: Array, before: Array) -> str:
        who, first = " or ".join(self._names[i] for i in suspects), suspects[0]
        if tensions[first] > max(before[first] - self._noise[first], _SLACK * self._noise[first]):
            return f"{who} is stuck at {tensions[first]:.2f} N while others fall: check its cell"
        return (
            f"{who} is slack or broken: its tension fell "
            f"from {before[first]:.2f} to {max(tensions[first], 0):.2f} N, "
            "and no other tendon took that up"
        )


def _balance(matrix: Array) -> Array:
    """Return the evenest weights of a segment's tendons in which no coordinate has a share."""
    ones = np.ones(len(matrix))
    return np.asarray(ones - matrix @ np.linalg.lstsq(matrix, ones, rcond=1e-3)[0])
