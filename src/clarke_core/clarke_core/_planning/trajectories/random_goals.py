"""Random goals for a robot whose tension limit leaves it only a part of its workspace."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories.move import Move, rest
from clarke_core._planning.trajectories.overload import RESERVE, overload, tension_limit
from clarke_core._planning.trajectories.retargeting import redirect
from clarke_core._robot import Array, Robot, home

MOST_SKIPS = 300  # In a row.
_EASING = 0.95


def eased(robot: Robot, q: Array, skips: int) -> Array:
    """Return a random goal, with its segments the nearer to home the more were skipped in a row."""
    if tension_limit(robot) is None:
        return q
    goal, axes = home(robot) + _EASING**skips * (q - home(robot)), len(robot.stage)
    goal[:axes] = q[:axes]
    return np.asarray(goal)


def random_move(robot: Robot, start: Array, goals: Iterator[Array]) -> Move:
    """Return the move to the first of `goals` that keeps the reserve of tension, once `eased`."""
    for skips, q in enumerate(islice(goals, MOST_SKIPS)):
        move = redirect(robot, rest(start), eased(robot, q, skips), robot.profile)
        if not (found := overload(robot, move, RESERVE)):
            return move
    raise ClarkeError(
        f"none of {MOST_SKIPS} random goals stays within {RESERVE:.0%} of the limit: {found}"
    )
