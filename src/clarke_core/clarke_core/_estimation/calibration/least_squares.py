"""Robust least squares with a prior, by Levenberg-Marquardt. It knows nothing of robots.

A Jacobian costs about fifty times what the residuals do, so several steps share one.
"""

from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._estimation.calibration.posterior import noise_factor
from clarke_core._robot import Array

OUTLIER = 4.0  # Times the median miss, at which a row's weight is halved.
_STEPS = 6  # On one Jacobian.
_TRIES = 4  # Of one step.
_PROGRESS = 1e-3  # The share of the cost that makes going on worth it.
_EXACT = 1e-6  # A cost, in squared typical misses, below which only rounding is left to gain.


class Objective(Protocol):
    """How far a model with some `values` misses its data. Residuals may have any shape."""

    def residuals(self, values: Array) -> Array: ...

    def weights(self, residuals: Array) -> Array:
        """Return factors that broadcast to the residuals, as from `cauchy_weights`."""

    def jacobian(self, values: Array, spread: Array) -> Array:
        """Return the residuals' change (..., free) by one `spread` of each value that has one."""


_Problem = TypeVar("_Problem", bound=Objective)


@dataclass(frozen=True, eq=False)
class Prior:
    """A normal prior of each value, cut off at `low` and `high`. One of no spread is not fitted."""

    mean: Array
    spread: Array
    low: Array | float = -np.inf
    high: Array | float = np.inf

    def but(
        self, part: slice, spread: ArrayLike | None = None, mean: ArrayLike | None = None
    ) -> "Prior":
        changed = replace(self, mean=self.mean.copy(), spread=self.spread.copy())
        changed.spread[part] = self.spread[part] if spread is None else spread
        changed.mean[part] = self.mean[part] if mean is None else mean
        return changed


@dataclass(frozen=True, eq=False)
class Solution(Generic[_Problem]):
    problem: _Problem
    prior: Prior
    values: Array
    residuals: Array
    weights: Array
    jacobian: Array  # Weighted, and from shortly before `values`.


def cauchy_weights(misses: Array, least: float, seen: Array | slice = slice(None)) -> Array:
    """Return factors (rows, 1) that damp outliers, and put misses (rows, n) in units of the median.

    That is the median of the rows that were `seen`, and no less than `least`.
    """
    sizes = np.linalg.norm(misses, axis=1, keepdims=True)
    typical = max(float(np.median(sizes[seen])) if len(sizes[seen]) else 1.0, least)
    return np.asarray(1.5 / typical / np.sqrt(1 + (sizes / (OUTLIER * typical)) ** 2))


def least_squares(
    problem: _Problem, prior: Prior, values: Array, rounds: int, reweighs: bool = True
) -> Solution[_Problem]:
    """Improve `values`. Each round takes a new Jacobian, and new weights if it `reweighs`."""
    values = np.where(prior.spread > 0, values, prior.mean).clip(prior.low, prior.high)
    residuals, damping = problem.residuals(values), 1e-5
    weights = None if reweighs else problem.weights(residuals)
    for _ in range(rounds):
        here = linearised(problem, prior, values, residuals, weights)
        values, residuals, damping, gain = _steps(here, damping)
        if gain < _PROGRESS and damping < 1:
            break
    return replace(here, values=values, residuals=residuals)


def linearised(
    problem: _Problem, prior: Prior, values: Array, residuals: Array, weights: Array | None = None
) -> Solution[_Problem]:
    weights = problem.weights(residuals) if weights is None else weights
    jacobian = problem.jacobian(values, prior.spread) * weights[..., None]
    factor = noise_factor(jacobian.reshape(-1, jacobian.shape[-1]))
    jacobian *= factor
    return Solution(problem, prior, values, residuals, factor * weights, jacobian)


def _steps(start: Solution[_Problem], damping: float) -> tuple[Array, Array, float, float]:
    """Return the values, the residuals, the damping, and the share of cost gained."""
    prior, free = start.prior, start.prior.spread > 0
    jacobian = start.jacobian.reshape(-1, start.jacobian.shape[-1])
    hessian = jacobian.T @ jacobian + np.eye(jacobian.shape[1])

    def judge(values: Array, residuals: Array) -> tuple[float, Array]:
        errors = (residuals * start.weights).ravel()
        strays = (values - prior.mean)[free] / prior.spread[free]
        return float(errors @ errors + strays @ strays), errors @ jacobian + strays

    values, residuals, taken = start.values, start.residuals, 0
    cost, gradient = judge(values, residuals)
    first = cost
    for _ in range(2 * _STEPS):
        damped = hessian + damping * np.diag(np.diag(hessian))
        room = np.array([values - prior.high, values - prior.low])[:, free] / prior.spread[free]
        step = straight = _solve_within(damped, gradient, room)
        last = np.inf
        for _ in range(_TRIES):
            trial = values.copy()
            trial[free] -= step * prior.spread[free]
            trial_residuals = start.problem.residuals(trial)
            trial_cost, trial_gradient = judge(trial, trial_residuals)
            if not cost <= trial_cost < last:
                break
            # A straight step leaves a curved valley. Take back what the Jacobian did not foresee.
            last, unforeseen = trial_cost, trial_gradient - gradient + hessian @ step
            step = straight + _solve_within(damped, unforeseen, room - straight)
        if not trial_cost < cost:
            if taken >= 2:  # The Jacobian has grown too old.
                break
            damping = max(10 * damping, 1e-8)
            continue
        is_done = trial_cost > (1 - _PROGRESS / 3) * cost and damping < 1e-6
        values, residuals, cost, gradient = trial, trial_residuals, trial_cost, trial_gradient
        taken, damping = taken + 1, damping / 5
        if is_done or taken == _STEPS:
            break
    return values, residuals, damping * (taken > 0), 1 - cost / first if first > _EXACT else 0.0


def _solve_within(matrix: Array, right: Array, bounds: Array) -> Array:
    """Solve for values within `bounds` (2, n). One that would pass stops, and the rest adapt."""
    found, is_free = np.zeros(len(right)), np.ones(len(right), dtype=bool)
    while True:
        rest = right - matrix[:, ~is_free] @ found[~is_free]
        found[is_free] = np.linalg.solve(matrix[np.ix_(is_free, is_free)], rest[is_free])
        if not (passes := (found < bounds[0]) | (found > bounds[1])).any():
            return found
        found, is_free = found.clip(*bounds), is_free & ~passes
