"""Levenberg-Marquardt with a prior, and the cross-validation by which priors are chosen.

Slopes cost fifty times what misses do, so several steps share them, as do all folds and priors.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._estimation.calibration.elastic.parameters import Belief
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.poses import folds
from clarke_core._estimation.calibration.posterior import noise_factor
from clarke_core._robot import Array

_FOLDS = 6
_STEPS = 6  # On one set of slopes.
_BENDS = 4  # Tries of one step.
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
    misses, damping = problem.misses(values), 1e-5
    for _ in range(rounds):
        here = linearised(problem, belief, values, misses)
        values, misses, damping, gain = _steps(here, damping)
        if gain < _PROGRESS and damping < 1:
            break
    return replace(here, values=values, misses=misses)


def linearised(problem: Problem, belief: Belief, values: Array, misses: Array) -> Solution:
    weights = problem.weights(misses)
    slopes = problem.slopes(values, belief.spread) * weights[..., None]
    factor = noise_factor(slopes.reshape(-1, slopes.shape[-1]))
    slopes *= factor
    return Solution(problem, belief, values, misses, factor * weights, slopes)


def held_out(solution: Solution, beliefs: Iterable[Belief]) -> Iterator[Array]:
    """Yield for each belief every row's misses, as fitted without the stretch that it is in.

    The folds solve the linearised problem exactly, so they keep nothing of the solution's values.
    A belief may narrow or fix what the solution varies.
    """
    own, free = solution.belief, solution.belief.spread > 0
    numbers = folds(solution.problem.poses, _FOLDS)
    parts = [numbers == fold for fold in np.unique(numbers)]
    slopes = [solution.slopes[part].reshape(-1, int(free.sum())) for part in parts]
    curvatures = [s.T @ s for s in slopes]
    total = sum(curvatures)
    for belief in beliefs:
        scale = belief.spread[free] / own.spread[free]
        to_centre = (belief.centre - solution.values)[free] / own.spread[free]
        errors = solution.misses * solution.weights + solution.slopes @ to_centre
        gradients = [errors[part].ravel() @ s for part, s in zip(parts, slopes, strict=True)]
        for part, curvature, gradient in zip(parts, curvatures, gradients, strict=True):
            others = (total - curvature) * np.outer(scale, scale) + np.eye(len(scale))
            step = scale * np.linalg.solve(others, scale * (sum(gradients) - gradient))
            errors[part] -= solution.slopes[part] @ step
        yield errors / solution.weights


def _steps(start: Solution, damping: float) -> tuple[Array, Array, float, float]:
    """Return the values, the misses, the damping, and the share of cost gained."""
    belief, free = start.belief, start.belief.spread > 0
    slopes = start.slopes.reshape(-1, start.slopes.shape[-1])
    curvature = slopes.T @ slopes + np.eye(slopes.shape[1])

    def judge(values: Array, misses: Array) -> tuple[float, Array]:
        errors = (misses * start.weights).ravel()
        strays = (values - belief.centre)[free] / belief.spread[free]
        return float(errors @ errors + strays @ strays), errors @ slopes + strays

    values, misses, taken = start.values, start.misses, 0
    cost, gradient = judge(values, misses)
    first = cost
    for _ in range(2 * _STEPS):
        damped = curvature + damping * np.diag(np.diag(curvature))
        step = straight = np.linalg.solve(damped, gradient)
        last = np.inf
        for _ in range(_BENDS):
            trial = values.copy()
            trial[free] -= step * belief.spread[free]
            trial_misses = start.problem.misses(trial)
            trial_cost, trial_gradient = judge(trial, trial_misses)
            if not cost <= trial_cost < last:
                break
            # A straight step leaves a curved valley. Take back what the slopes did not foresee.
            last, unforeseen = trial_cost, trial_gradient - gradient + curvature @ step
            step = straight + np.linalg.solve(damped, unforeseen)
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
