"""The shapes along a line, each fitted from the one before."""

import math

import numpy as np

from clarke_core._models import NoShapeError
from clarke_core._planning.follow_the_leader.centre_line import CentreLine
from clarke_core._planning.follow_the_leader.fitting import Aim, Fit
from clarke_core._planning.follow_the_leader.reasons import at_depth, held_back, mm
from clarke_core._planning.follow_the_leader.rolling import rolled
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._robot import Array

# All but the angles are shares of the robot's length.
STRIDE = 1 / 40
_SHORTEST = 1e-7
_CHORD = 8e-4  # By which the line may leave the chord of a stride.
_CHANGE = 0.2  # Units of shape in a stride.
_GROWTH = 1.5
_MOMENTUM = 0.7  # So much of the last stride's change is free.
_MERGE = 4.0  # A tip beside the line comes onto it within so many times its distance.
_AT_WALL = 0.02  # By which a tip may fall behind, where it slides along a wall.


def march(fit: Fit, start: Track, line: CentreLine, miss: float, fineness: float) -> Track:
    """Return the way from the one row of `start` to the end of `line`, or raise at the depth.

    The tip may `miss` the line by so much [m], unless a wall makes it. With a `fineness` below 1,
    all strides are shorter.
    """
    length, first = fit.chain.length, start.depth
    gap = start.tips[0] - line.at(first)
    merge = min(max(_MERGE * math.hypot(*gap), 2 * STRIDE * length), line.length - first)
    rows = [(start.shapes[0], start.tips[0], first)]
    pace, stride = np.zeros(fit.robot.dof), math.inf
    while (left := line.length - rows[-1][2]) > _SHORTEST * length:
        q, _, depth = rows[-1]
        stride = min(stride * _GROWTH, fineness * STRIDE * length)
        while True:
            stride = left / math.ceil(left / stride - 1e-9)
            is_short = stride < _SHORTEST * length
            ends = line.at(np.array([depth, depth + stride]))
            chord = math.dist(*ends)
            if stride**2 - chord**2 < (2 * _CHORD * fineness**2 * length) ** 2 or is_short:
                u = min((depth + stride - first) / merge, 1)
                aim = Aim(ends[1] + gap * (1 - u * u * (3 - 2 * u)), line, depth + stride, stride)
                try:
                    found = fit.solve(aim, q + _MOMENTUM * stride * pace, q + stride * pace)
                    if np.linalg.norm((found - q) / fit.units) <= _CHANGE * fineness:
                        break
                    if is_short:
                        raise at_depth(depth, "the robot would have to jump to another shape")
                except NoShapeError:
                    if is_short:
                        raise at_depth(depth, "the robot would lose its stable shape") from None
            stride /= 2
        tip, pace = fit.tips(found[None])[0], (found - q) / stride
        if math.dist(tip, aim.tip) > miss / 3 and (turn := rolled(fit, aim, q, found, miss)):
            turning, found = turn
            rows += zip(turning, fit.tips(turning), [depth] * len(turning), strict=True)
            tip, pace = fit.tips(found[None])[0], 0 * pace
        _check(fit, aim, q, found, aim.tip - tip, miss)
        rows.append((found, tip, aim.depth))
    shapes, tips, depths = (np.array(column) for column in zip(*rows, strict=True))
    return Track(shapes, tips, depths, line)


def _check(fit: Fit, aim: Aim, before: Array, q: Array, error: Array, miss: float) -> None:
    """Raise if the body is too near to a wall, or if the tip has not kept up."""
    if checker := fit.checker:
        had, has = checker.clearance(np.array([before, q]))
        if has < min(checker.least, had):
            raise at_depth(aim.depth, f"there is no room: {checker.describe(q)}")
        if fit.is_at_wall(has):
            if error @ aim.line.heading(aim.depth) > max(_AT_WALL * fit.chain.length, miss):
                reason = f"the way is blocked: {checker.contact(q)}, and can come no nearer"
                raise at_depth(aim.depth, reason)
            return
    if math.hypot(*error) > miss:
        reason = f"the tip cannot stay within {mm(miss)} of the path: {held_back(fit.robot, q)}"
        raise at_depth(aim.depth, reason)
