"""The shapes along a line, each fitted from the one before."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models import NoShapeError
from clarke_core._planning.centre_lines import CentreLine
from clarke_core._planning.follow_the_leader.fitting import Aim, Fit, rolls
from clarke_core._planning.follow_the_leader.reasons import at_depth, held_back
from clarke_core._planning.follow_the_leader.rolling import rolled
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._robot import Array

# Shares of the robot's length.
ON_PATH = 1e-3  # A tip that has the choice stays so near to its path.
_STRIDE, _FINEST, _SHORTEST = 1 / 40, 1 / 200, 1e-7  # The usual, that at a kink, and the least.
_CHORD = 8e-4  # By which the line may leave the chord of a stride.
_FORESIGHT = 0.1  # A roll is chosen for the path so far ahead.
_AT_WALL = 0.02  # By which a tip may fall behind, where it slides along a wall.

_CHANGE = 0.25  # Units of shape in a stride.
_GROWTH = 1.5  # From one stride to the next.
_FLIP, _DRAG = math.radians(100), 500.0  # A roll that turns so far is tried with that drag too.
_SNUG = 0.1  # Of the padding.
_BACKWARD = math.cos(math.radians(120))
_MERGE = 4.0  # A tip beside the line comes onto it within so many times its distance.


def march(fit: Fit, start: Track, line: CentreLine, aside: float, fineness: float) -> Track:
    """Return the way from the end of `start` to that of `line`, or raise where it ends sooner.

    The tip may pass `aside` [m] of the line where it cannot get nearer, or only by a roll's flip,
    and further where a wall makes it. With a `fineness` below 1, all strides are shorter.
    """

    def rolling(track: Track) -> float:
        return float(np.abs(np.diff(track.shapes[:, rolls(fit.robot)], axis=0)).sum())

    try:
        track = _March(fit, start, line, aside, fineness).run()
    except ClarkeError:
        if not fit.checker:
            raise
        fit = replace(fit, padding=_SNUG * fit.padding)  # There may be room without it.
        track = _March(fit, start, line, aside, fineness).run()
    if rolling(track) > _FLIP:
        with suppress(ClarkeError):
            calm = _March(replace(fit, drag=_DRAG), start, line, aside, fineness).run()
            return calm if rolling(calm) < rolling(track) - _FLIP else track
    return track


class _March:
    def __init__(
        self, fit: Fit, start: Track, line: CentreLine, aside: float, fineness: float
    ) -> None:
        self._fit, self._line, self._aside, self._fineness = fit, line, aside, fineness
        self._length, self._first = fit.chain.length, start.depth
        self._gap = start.tips[-1] - line.at(start.depth)
        self._rows = [(start.shapes[-1], start.tips[-1], start.depth)]
        self._room, self._miss, self._held = fit.room(start.shapes[-1]), 0.0, 0.0

    def run(self) -> Track:
        fit, rows = self._fit, self._rows
        pace, stride, may_roll = np.zeros(fit.robot.dof), math.inf, True
        while self._line.length - rows[-1][2] > _SHORTEST * self._length:
            q, _, depth = rows[-1]
            aim, found, tip = self._step(q, depth, pace, stride * _GROWTH)
            if may_roll and math.dist(tip, aim.tip) > ON_PATH * self._length / 5:
                ahead = min(_FORESIGHT * self._length, self._line.length - depth)
                if len(turning := rolled(fit, q, self._aim(depth, ahead), self._aside)):
                    rows += zip(
                        turning, fit.chain.tips(turning), [depth] * len(turning), strict=True
                    )
                    pace, may_roll = 0 * pace, False
                    continue
            self._check(aim, found, aim.tip - tip)
            rows.append((found, tip, aim.depth))
            pace, stride, may_roll = (found - q) / aim.stride, aim.stride, True
        shapes, tips, depths = (np.array(column) for column in zip(*rows, strict=True))
        return Track(shapes, tips, depths, self._line)

    def _step(self, q: Array, depth: float, pace: Array, stride: float) -> tuple[Aim, Array, Array]:
        """Return the next aim, its shape and its tip, after a stride that changes little."""
        left, fineness = self._line.length - depth, self._fineness
        stride, reason = min(stride, fineness * _STRIDE * self._length), ""
        while stride > _SHORTEST * self._length or not reason:
            stride = left / math.ceil(left / stride - 1e-9)
            chord = math.dist(*self._line.at(np.array([depth, depth + stride])))
            reason = "the robot would have to jump to another shape"
            if stride**2 - chord**2 < (2 * _CHORD * fineness * self._length) ** 2:
                aim = self._aim(depth, stride)
                try:
                    found = self._fit.solve(aim, q, q + stride * pace)
                    tip, change = self._fit.chain.tips(found), (found - q) / self._fit.units
                    # Where the tip is held back, there is a kink or a roll, or the way ends.
                    loss = math.dist(tip, aim.tip) - self._miss
                    is_even = loss < ON_PATH * self._length or stride < _FINEST * self._length
                    if is_even and math.hypot(*change) <= _CHANGE * fineness:
                        return aim, found, tip
                except NoShapeError:
                    reason = "the robot would lose its stable shape"
            stride /= 2
        raise at_depth(depth, reason)

    def _aim(self, depth: float, stride: float) -> Aim:
        merge = max(_MERGE * math.hypot(*self._gap), 2 * _STRIDE * self._length)
        u = min((depth + stride - self._first) / min(merge, self._line.length - self._first), 1)
        tip = self._line.at(depth + stride) + self._gap * (1 - u * u * (3 - 2 * u))
        return Aim(tip, self._line, depth + stride, stride, self._held, self._room)

    def _check(self, aim: Aim, q: Array, error: Array) -> None:
        """Raise if the body is too near to a wall, or if the tip has not kept up."""
        fit, length, heading = self._fit, self._length, self._line.heading(aim.depth)
        had, self._room, self._miss = self._room, fit.room(q), math.hypot(*error)
        is_at_wall, behind = fit.is_at_wall(self._room), max(float(error @ heading), 0.0)
        self._held = self._miss if is_at_wall else min(self._held / 2, self._miss)
        reason = ""
        if fit.robot._model.tips(q)[:3, 2] @ heading < _BACKWARD:
            limits = held_back(fit.robot, q, otherwise="the tip faces the other way")
            reason = f"the path turns back too sharply: {limits}"
        elif not (fit.checker and (is_at_wall or self._held > ON_PATH * length)):
            if behind > ON_PATH * length or self._miss > self._aside:
                reason = f"the tip cannot go on along the path: {held_back(fit.robot, q)}"
        elif self._room < min(0, had) and fit.checker.flaw(q, ""):
            reason = f"there is no room: {fit.checker.describe(q)}"
        elif behind > _AT_WALL * length:
            reason = f"the way is blocked: {fit.checker.contact(q)}, and cannot get past it"
        if reason and fit.checker and (flaw := fit.checker.flaw(self._rows[0][0], "the start")):
            raise at_depth(self._first, f"{flaw}, and the path does not lead away from it")
        if reason:
            raise at_depth(aim.depth - behind, reason)
