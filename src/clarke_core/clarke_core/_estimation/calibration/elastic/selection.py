"""Chooses a model by cross-validation: with weight or none, how near to the file, how corrected."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from clarke_core._estimation.calibration.elastic.problem import ElasticSolution, Problem
from clarke_core._estimation.calibration.elastic.ranking import better, compare, earns
from clarke_core._estimation.calibration.least_squares import (
    Prior,
    least_squares,
    linearised,
)
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.poses import folds, pose_numbers, poses_needed
from clarke_core._estimation.calibration.posterior import covariance
from clarke_core._robot import Array

_ROWS, _LOADED_ROWS = 2000, 600
_FOLDS = 6
# A search from no weight often stays there, as the offsets and the rest bend have taken up the sag.
_SECOND_WEIGHT = (0.0, 0.0, -2.0)
_VAGUE = 0.25  # rad: an uncertainty at which the weight's direction is a guess.
_SLACKER = 0.1  # Of a radius.
_TEMPERS = (0.3, 0.1, 0.03)  # Factors of the details' spreads.
_RIDGES = (0.002, 0.005, 0.015, 0.05)  # Spreads of the correction's weights.
_MOST_WEIGHTS = 1000  # Five segments have 975.


def select(first: ElasticSolution, log: Log, report: Callable[[str], None]) -> ElasticSolution:
    """Return the chosen model, fitted to more of the log. Too few poses can earn no addition."""
    parameters, at = first.problem.parameters, first.problem.parameters.at
    # The folds that test a fit have fewer poses than it, and must be free to choose as it does.
    can_add = (
        pose_numbers(parameters.nominal, log).max() + 1 >= poses_needed(parameters.nominal) * 2 / 3
    )
    best = first
    if parameters.forces.is_weighed:
        found = first.prior.but(at["weight"], mean=first.values[at["weight"]])
        best = _levelled(first, found, first.problem)
    elif can_add or parameters.forces.file_mass:
        report("trying the robot's weight")
        best = _with_weight(first, log.thinned(_LOADED_ROWS))
    rows = _LOADED_ROWS if best.values[at["weight"]].any() or parameters.forces.load else _ROWS
    problem = Problem(parameters, log.thinned(rows))

    report("choosing how near to keep to the file")
    best = least_squares(problem, best.prior, best.values, 6)
    best = _or_slacker(best) if can_add and best.prior.spread[at["pretension"]] else best
    prior, _ = _best_of(best, [best.prior, *(parameters.tempered(best.prior, t) for t in _TEMPERS)])
    if prior is not best.prior:
        best = least_squares(problem, prior, best.values, 3)
    if can_add and at["correction"].stop - at["correction"].start <= _MOST_WEIGHTS:
        report("trying a learned correction")
        ridges = [parameters.with_correction(prior, ridge) for ridge in _RIDGES]
        wide = linearised(problem, ridges[0], best.values, best.residuals)
        prior, misses = _best_of(wide, ridges)
        if earns(problem, misses, _held_out(best)):
            best = least_squares(problem, prior, best.values, 6)
    if len(problem.log) == len(log):
        return best
    report("refining on more rows")
    return least_squares(Problem(parameters, log.thinned(3 * rows)), best.prior, best.values, 2)


def _or_slacker(fit: ElasticSolution) -> ElasticSolution:
    """Try less pretension. A tendon that is taut in the model has no slope toward going slack."""
    problem, values = fit.problem, fit.values.copy()
    parameters = problem.parameters
    values[parameters.at["pretension"]] -= _SLACKER * parameters.radius
    return better(fit, least_squares(problem, fit.prior, values, 6))


def _cross_validated(solution: ElasticSolution, priors: Iterable[Prior]) -> Iterator[Array]:
    """Yield for each prior every row's misses, as fitted without the stretch that it is in.

    The folds solve the linearised problem exactly, so they keep nothing of the solution's values.
    A prior may narrow or fix what the solution varies.
    """
    own, free = solution.prior, solution.prior.spread > 0
    numbers = folds(solution.problem.poses, _FOLDS)
    parts = [numbers == fold for fold in np.unique(numbers)]
    blocks = [solution.jacobian[part].reshape(-1, int(free.sum())) for part in parts]
    hessians = [s.T @ s for s in blocks]
    total = sum(hessians)
    for prior in priors:
        scale = prior.spread[free] / own.spread[free]
        to_mean = (prior.mean - solution.values)[free] / own.spread[free]
        errors = solution.residuals * solution.weights + solution.jacobian @ to_mean
        gradients = [errors[part].ravel() @ s for part, s in zip(parts, blocks, strict=True)]
        for part, hessian, gradient in zip(parts, hessians, gradients, strict=True):
            others = (total - hessian) * np.outer(scale, scale) + np.eye(len(scale))
            step = scale * np.linalg.solve(others, scale * (sum(gradients) - gradient))
            errors[part] -= solution.jacobian[part] @ step
        yield errors / solution.weights


def _held_out(fit: ElasticSolution, prior: Prior | None = None) -> Array:
    return next(_cross_validated(fit, [prior or fit.prior]))


def _best_of(fit: ElasticSolution, priors: list[Prior]) -> tuple[Prior, Array]:
    """Go through `priors` until the held-out error rises. Return the best, with its misses."""
    (best, least), *rivals = zip(priors, _cross_validated(fit, priors), strict=True)
    for prior, misses in rivals:
        if (ratio := compare(fit.problem, misses, least)[0]) > 1.01:
            break
        if ratio < 1:
            best, least = prior, misses
    return best, least


def _with_weight(first: ElasticSolution, log: Log) -> ElasticSolution:
    """A weight that the file gives is kept."""
    parameters = first.problem.parameters
    problem, weight = Problem(parameters, log, is_coarse=True), parameters.at["weight"]
    prior, values = parameters.with_weight(first.prior), first.values.copy()
    for kind in ("weight", "payload"):
        values[parameters.at[kind]] = prior.mean[parameters.at[kind]]
    few = Problem(parameters, first.problem.log, is_coarse=True)
    best = least_squares(few, prior, values, 12)
    if not parameters.forces.file_mass:
        values[weight] = _SECOND_WEIGHT
        best = better(best, least_squares(few, prior, values, 24))
    weightless = first
    if len(log) > len(first.problem.log):
        best, weightless = (least_squares(problem, f.prior, f.values, 3) for f in (best, first))
    if not parameters.forces.file_mass and (
        _vagueness(best) > _VAGUE or not earns(problem, _held_out(best), _held_out(weightless))
    ):
        return weightless
    return _levelled(best, prior, problem)


def _levelled(best: ElasticSolution, prior: Prior, problem: Problem) -> ElasticSolution:
    """Trackers are mostly level, so gravity along an axis is preferred."""
    weight = problem.parameters.at["weight"]
    if not prior.spread[weight].any():
        return best
    axis = np.arange(3) == np.abs(best.values[weight]).argmax()
    level = prior.but(weight, prior.spread[weight] * axis, prior.mean[weight] * axis)
    if earns(problem, _held_out(best), _held_out(best, level)):
        return best
    return least_squares(problem, level, best.values, 12)


def _vagueness(fit: ElasticSolution) -> float:
    """Return the uncertainty [rad] of the weight's direction."""
    weight, spread = fit.problem.parameters.at["weight"], fit.prior.spread
    own, found = np.count_nonzero(spread[: weight.start]) + np.arange(3), fit.values[weight]
    jacobian = fit.jacobian.reshape(-1, fit.jacobian.shape[-1])
    known = covariance(jacobian, fit.problem.worth(fit.residuals * fit.weights))
    across = np.cross(found, np.eye(3)) * spread[weight] / (found @ found)
    return math.sqrt(np.trace(across @ known[np.ix_(own, own)] @ across.T))
