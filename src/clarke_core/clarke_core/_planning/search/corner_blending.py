"""Turns a clear path into a smooth move that is proven clear itself."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from clarke_core._planning.collision import Checker
from clarke_core._planning.trajectories import Move, blended_move, join, straight_move
from clarke_core._robot import Array

_REPAIRS = 4  # For each point.
_TIGHTER = 0.35  # Of its legs, which a corner may use after its curve has touched something.


def blend_corners(
    checker: Checker, points: Array, profile: str, is_misled: Callable[[Array], bool]
) -> Move | None:
    """Return the move past `points` (n, dof). A corner whose curve is not clear gets a tighter one.

    The last resort is to rest at every corner. There is no move if a contact is one at which the
    search `is_misled`.
    """
    robot, path = checker.robot, points
    for _ in range(_REPAIRS * len(points) if len(points) > 2 else 0):
        move, passes = blended_move(robot, path, profile)
        if (obstruction := checker.obstruction(move)) is None:
            return move
        if is_misled(move.position(obstruction.time)):
            return None
        (corners,) = np.nonzero((path[1:-1, None] == points).all(axis=2).any(axis=1))
        i = 1 + corners[np.abs(passes[1 + corners] - obstruction.time).argmin()]
        path = np.insert(path, [i, i + 1], path[i] + _TIGHTER * (path[[i - 1, i + 1]] - path[i]), 0)
    move = join(*(straight_move(robot, start, end, profile) for start, end in pairwise(points)))
    if obstruction := checker.obstruction(move):
        is_misled(move.position(obstruction.time))
    return None if obstruction else move
