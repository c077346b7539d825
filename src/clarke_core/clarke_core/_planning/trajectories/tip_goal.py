"""The configuration in which a tip goal ends."""

import math

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import (
    TOLERANCE,
    IKResult,
    Tolerance,
    as_targets,
    is_exact,
    solve_globally,
    solve_locally,
)
from clarke_core._robot import Array, Robot

GOAL_TOLERANCE = Tolerance(1e-4, math.radians(0.1))
EXACT = Tolerance(TOLERANCE, TOLERANCE)
_NEAR = 0.05  # rad. So short a way is not worth shortening.
_SCATTER = 12
_ROUNDS = 10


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


def nearest_solution(
    robot: Robot, target: ArrayLike, start: Array, direction: ArrayLike | None, tolerance: Tolerance
) -> IKResult:
    """Solve for one target, and then look for a solution that is nearer to `start`.

    A descent from the start can run past the nearest solution, above all from a singular pose.
    """
    mode, values = as_targets(target, direction)
    if values.ndim != 1:
        raise ClarkeError("target holds a batch, but a move has one target")
    best, units = solve_globally(robot, mode, values, start, tolerance), robot._units
    for attempt in range(_ROUNDS if best.success else 0):
        distance = float(np.linalg.norm((best.q - start) / units))
        if distance < _NEAR:
            break
        guesses = start + np.outer([0.0, 0.5, 0.8], best.q - start)
        if attempt == 0:
            guesses = np.vstack([guesses, start + distance / 2 * scatter(robot, _SCATTER)])
        rivals = solve_locally(robot, mode, values, guesses, tolerance)
        counts = np.logical_and(rivals.success, is_exact(rivals) | ~is_exact(best))
        distances = np.where(counts, np.linalg.norm((rivals.q - start) / units, axis=1), np.inf)
        i = distances.argmin()
        if distances[i] > 0.99 * distance:
            break
        best = IKResult(
            rivals.q[i], rivals.success[i], rivals.position_error[i], rivals.orientation_error[i]
        )
    return best


def scatter(robot: Robot, count: int) -> Array:
    """Return fixed changes of the configuration (count, dof) of one radian, in opposed pairs."""
    ways = np.random.default_rng(0).normal(size=(count // 2, robot.dof))
    ways *= robot._units / np.linalg.norm(ways, axis=1, keepdims=True)
    return np.vstack([ways, -ways])


def out_of_reach(result: IKResult, tolerance: Tolerance) -> str:
    return (
        f"the target is out of reach: the nearest configuration misses it by "
        f"{result.position_error * 1e3:.3g} mm and {math.degrees(result.orientation_error):.3g} deg"
        f", and the tolerance is {tolerance.position * 1e3:.3g} mm "
        f"and {math.degrees(tolerance.orientation):.3g} deg"
    )
