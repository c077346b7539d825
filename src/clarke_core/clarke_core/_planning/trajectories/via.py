"""Smooth moves through via points, timed to just keep the limits."""

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.move import Move, from_pieces, stretch
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._planning.trajectories.spline import Knots, repeats
from clarke_core._planning.trajectories.time_scaling import attempts
from clarke_core._robot import Array, Robot

MAX_VIA_POINTS = 1000
_GOOD_ENOUGH = 1.03  # A spline that is this near its limits is slowed as a whole.


def spline_move(robot: Robot, points: Array, profile: str, least: float = 0) -> Move:
    """Return the move from rest to rest through `points` (n, dof), which are within the limits.

    It has a piece for each leg, and rests at a point that is given twice.
    """
    limits = envelope(robot, profile)
    (kept,) = np.nonzero(np.append(~repeats(limits, points), True))
    if len(kept) < 3:
        return straight_move(robot, points[0], points[-1], profile, least)
    rests = np.diff(kept, prepend=-1) > 1
    rests[[0, -1]] = True
    distinct = np.vstack([points[0], points[kept[1:]]])
    knots = Knots(robot, distinct, np.zeros((len(kept), 2, robot.dof)), np.outer(rests, [True] * 2))
    best = None
    for spans, coefficients, needed in attempts(knots, limits):
        move = stretch(from_pieces(spans, coefficients), needed.max())
        if best is None or move.duration < best.duration:
            best = move
        if needed.max() <= _GOOD_ENOUGH:
            break
    assert best is not None
    return stretch(best, max(1.0, least / best.duration))
