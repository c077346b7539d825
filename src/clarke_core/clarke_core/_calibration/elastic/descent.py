"""Levenberg-Marquardt with a prior, and cross-validation over whole stretches of a log.

Slopes cost sixty times what misses do, so several steps share them, and so do all the folds.
"""

from dataclasses import dataclass

import numpy as np

from clarke_core._calibration.elastic.parameters import Belief
from clarke_core._calibration.elastic.problem import Problem
from clarke_core._model import Array

FOLDS = 6
_STEPS = 6  # On one set of slopes.
_PROGRESS = 1e-3  # The share of the cost that makes going on worth it.


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    belief: Belief
    values: Array
    misses: Array
    weights: Array
    slopes: Array  # Weighted, and from shortly before `values`.


def descend(problem: Problem, belief: Belief, values: Array, rounds: int) -> Solution:
    """Improve `values`. Each round takes new slopes, and weighs the rows anew."""
    values = np.where(belief.spread > 0, values, belief.centre)
    misses, damping, rows = problem.misses(values), 1e-5, np.ones(len(problem.log), bool)
    for _ in range(rounds):
        weights = problem.weights(misses)
        slopes = problem.slopes(values, belief.spread) * weights[..., None]
        here = Solution(problem, belief, values, misses, weights, slopes)
        values, misses, damping, gain = _steps(here, rows, damping)
        if gain < _PROGRESS and damping < 1:
            break
    return Solution(problem, belief, values, misses, weights, slopes)


def held_out(solution: Solution) -> Array:
    """Return each row's misses, as fitted without the stretch that it is in."""
    count, misses = len(solution.misses), np.empty_like(solution.misses)
    folds = np.arange(count) * FOLDS // count
    for fold in range(FOLDS):
        misses[folds == fold] = _steps(solution, folds != fold, 0.0)[1][folds == fold]
    return misses


def _steps(start: Solution, rows: Array, damping: float) -> tuple[Array, Array, float, float]:
    """Fit to `rows`. Return the values, all misses, the damping, and the share of cost gained."""
    belief, free = start.belief, start.belief.spread > 0
    slopes = start.slopes[rows].reshape(-1, start.slopes.shape[-1])
    curvature = slopes.T @ slopes + np.eye(slopes.shape[1])

    def judge(values: Array, misses: Array) -> tuple[float, Array]:
        errors = (misses * start.weights)[rows].ravel()
        strays = (values - belief.centre)[free] / belief.spread[free]
        return float(errors @ errors + strays @ strays), errors @ slopes + strays

    values, misses, taken = start.values, start.misses, 0
    cost, gradient = judge(values, misses)
    first = cost
    for _ in range(2 * _STEPS):
        damped = curvature + damping * np.diag(np.diag(curvature))
        trial = values.copy()
        trial[free] -= np.linalg.solve(damped, gradient) * belief.spread[free]
        trial_misses = start.problem.misses(trial)
        trial_cost, trial_gradient = judge(trial, trial_misses)
        if trial_cost >= cost:
            if taken >= 2:  # The slopes have grown too old.
                break
            damping = max(10 * damping, 1e-8)
            continue
        is_done = trial_cost > (1 - _PROGRESS / 3) * cost and damping < 1e-6
        values, misses, cost, gradient = trial, trial_misses, trial_cost, trial_gradient
        taken, damping = taken + 1, damping / 5
        if is_done or taken == _STEPS:
            break
    return values, misses, damping * (taken > 0), 1 - cost / first
