"""The configuration in which a tip goal ends."""

import math

from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import TOLERANCE, IKResult, Tolerance, nearest_solution
from clarke_core._robot import Array, Robot

GOAL_TOLERANCE = Tolerance(1e-4, math.radians(0.1))
EXACT = Tolerance(TOLERANCE, TOLERANCE)


def reach(
    robot: Robot,
    target: ArrayLike,
    start: Array,
    direction: ArrayLike | None,
    tolerance: Tolerance = GOAL_TOLERANCE,
) -> Array:
    """Return the configuration near `start` that puts the tip at one target, or raise."""
    result = nearest_solution(robot, target, start, direction, tolerance)
    if not result.success:
        raise ClarkeError(out_of_reach(result, tolerance))
    return result.q


def out_of_reach(result: IKResult, tolerance: Tolerance) -> str:
    return (
        f"the target is out of reach: the nearest configuration misses it by "
        f"{result.position_error * 1e3:.3g} mm and {math.degrees(result.orientation_error):.3g} deg"
        f", and the tolerance is {tolerance.position * 1e3:.3g} mm "
        f"and {math.degrees(tolerance.orientation):.3g} deg"
    )
