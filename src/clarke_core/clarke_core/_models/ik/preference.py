"""Solutions near a configuration. A descent can run past the nearest, above all if it is singular.

`nearest_solution` looks between the start and the first solution, which is quick enough for every
goal. `slid_toward` searches the whole range, and ends in a true minimum.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.ik.inverse import solve_globally, solve_locally
from clarke_core._models.ik.targets import IKResult, Tolerance, as_targets, is_exact, result_at
from clarke_core._robot import Array, Robot, sample_evenly

_NEAR = 0.05  # rad. So short a way is not worth shortening.
_SCATTER, _RETRIES = 12, 10
_GUESSES, _SLOW_GUESSES = 96, 16
_SLID = 8  # Of so many guesses, one is slid along the solutions.
_PROBE = 1e-5  # Of the way to the preferred configuration.
_SETTLED = 1e-6  # rad
_ROUNDS = 100


def nearest_solution(
    robot: Robot, target: ArrayLike, start: Array, direction: ArrayLike | None, tolerance: Tolerance
) -> IKResult:
    """Solve for one target, and then look for a solution that is nearer to `start`."""
    mode, values = as_targets(target, direction)
    if values.ndim != 1:
        raise ClarkeError("target holds a batch, but a move has one target")
    best = solve_globally(robot, mode, values, start, tolerance)
    for attempt in range(_RETRIES if best.success else 0):
        if (distance := float(_distances(robot, best, start))) < _NEAR:
            break
        guesses = start + np.outer([0.0, 0.5, 0.8], best.q - start)
        if attempt == 0:
            guesses = np.vstack([guesses, start + distance / 2 * scatter(robot, _SCATTER)])
        rivals = solve_locally(robot, mode, values, guesses, tolerance)
        ways = _distances(robot, rivals, start, is_exact(rivals) | ~is_exact(best))
        if ways.min() > 0.99 * distance:
            break
        best = result_at(rivals, int(ways.argmin()))
    return best


def scatter(robot: Robot, count: int) -> Array:
    """Return fixed changes of the configuration (count, dof) of one radian, in opposed pairs."""
    ways = np.random.default_rng(0).normal(size=(count // 2, robot.dof))
    ways *= robot._timed_units / np.linalg.norm(ways, axis=1, keepdims=True)
    return np.vstack([ways, -ways])


def slid_toward(
    robot: Robot,
    preferred: Array,
    solution: Array,
    solve: Callable[[Array], IKResult],
    is_allowed: Callable[[Array], Array],
) -> Array:
    """Return the nearest allowed solution that is found, from a first exact `solution`.

    `solve` descends from each of some guesses (n, dof).
    """

    def distances(result: IKResult) -> Array:
        return _distances(robot, result, preferred, is_exact(result) & is_allowed(result.q))

    count = _GUESSES if robot._model.is_instant else _SLOW_GUESSES
    spread = np.linspace(0, 1.5, count).clip(max=1)[:, None]
    found = solve(
        np.vstack([solution, preferred + spread * (sample_evenly(robot, count, 0) - preferred)])
    )
    ways = distances(found)
    # Equal distances belong to one solution, which is slid once.
    best = np.unique(ways.round(6), return_index=True)[1][: count // _SLID]
    best = best[np.isfinite(ways[best])]
    if not len(best):
        return solution
    q, ways, strides = found.q[best], ways[best], np.ones((len(best), 1))
    rows = np.arange(len(q))
    for _ in range(_ROUNDS):
        # What the solver leaves of a tiny step keeps the target and the limits.
        slides = (
            (solve(q[rows] + _PROBE * (preferred - q[rows])).q - q[rows]) / _PROBE * strides[rows]
        )
        trial = solve(q[rows] + slides)
        is_nearer = (new := distances(trial)) < ways[rows]
        q[rows[is_nearer]], ways[rows[is_nearer]] = trial.q[is_nearer], new[is_nearer]
        strides[rows, 0] *= np.where(is_nearer, 1.3, 0.4)
        if not len(rows := rows[np.linalg.norm(slides / robot._timed_units, axis=1) > _SETTLED]):
            break
    return np.asarray(q[ways.argmin()])


def _distances(robot: Robot, result: IKResult, q: Array, counts: Array | bool = True) -> Array:
    """Return those from `q` in `_timed_units`, or infinity for a miss and what does not count."""
    ways = np.linalg.norm((result.q - q) / robot._timed_units, axis=-1)
    return np.where(result.success & counts, ways, np.inf)
