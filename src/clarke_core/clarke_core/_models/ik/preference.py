"""Of all solutions for a target, the one nearest to a configuration."""

from collections.abc import Callable

import numpy as np

from clarke_core._models.ik.targets import IKResult, is_exact
from clarke_core._robot import Array, Robot, sample_evenly

_GUESSES, _SLOW_GUESSES = 96, 16
_SLID = 8  # Of so many guesses, one is slid along the solutions.
_PROBE = 1e-5  # Of the way to the preferred configuration.
_SETTLED = 1e-6  # rad
_ROUNDS = 100


def nearest_to(
    robot: Robot,
    preferred: Array,
    solution: Array,
    solve: Callable[[Array], IKResult],
    is_allowed: Callable[[Array], Array],
) -> Array:
    """Return the nearest allowed solution that is found, from a first exact `solution`.

    `solve` descends from each of some guesses (n, dof). Distances are in radians of bend.
    """

    def distances(result: IKResult) -> Array:
        counts = is_exact(result) & result.success & is_allowed(result.q)
        return np.where(
            counts, np.linalg.norm((result.q - preferred) / robot._units, axis=1), np.inf
        )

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
        if not len(rows := rows[np.linalg.norm(slides / robot._units, axis=1) > _SETTLED]):
            break
    return np.asarray(q[ways.argmin()])
