"""Chooses a model by cross-validation: with weight or none, how near to the file, how corrected."""

import math
from collections.abc import Callable

import numpy as np

from clarke_core._estimation.calibration.elastic.parameters import DETAILS, Belief
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.least_squares import (
    Solution,
    descend,
    held_out,
    linearised,
)
from clarke_core._estimation.calibration.log import OUTLIER, Log
from clarke_core._estimation.calibration.poses import pose_numbers, poses_needed
from clarke_core._estimation.calibration.posterior import covariance
from clarke_core._robot import Array

_ROWS, _LOADED_ROWS = 2000, 600
_EARNED = 0.98**2  # By how much an addition must shrink the squared held-out error,
_SURE = 2.0  # and by how many standard errors.
_VAGUE = 0.25  # rad: an uncertainty at which the weight's direction is a guess.
_TEMPERS = (0.3, 0.1, 0.03)  # Factors of the details' spreads.
_RIDGES = (0.002, 0.005, 0.015, 0.05)  # Spreads of the correction's weights.
_MOST_WEIGHTS = 1000  # Five segments have 975.


def select(first: Solution, log: Log, report: Callable[[str], None]) -> Solution:
    """Return the chosen model, fitted to more of the log. Too few poses can earn no addition."""
    parameters, at = first.problem.parameters, first.problem.parameters.at
    # The folds that test a fit have fewer poses than it, and must be free to choose as it does.
    can_add = (
        pose_numbers(parameters.nominal, log).max() + 1 >= poses_needed(parameters.nominal) * 2 / 3
    )
    best = first
    if can_add or parameters.file_mass:
        report("trying the robot's weight")
        best = _with_weight(first, log.thinned(_LOADED_ROWS))
    rows = _LOADED_ROWS if best.belief.spread[at["weight"]].any() else _ROWS
    problem = Problem(parameters, log.thinned(rows))

    report("choosing how near to keep to the file")
    best = descend(problem, best.belief, best.values, 6)
    belief, _ = _best_of(best, [best.belief, *(_tempered(best, t) for t in _TEMPERS)])
    if belief is not best.belief:
        best = descend(problem, belief, best.values, 3)
    if can_add and at["correction"].stop - at["correction"].start <= _MOST_WEIGHTS:
        report("trying a learned correction")
        ridges = [belief.but(at["correction"], ridge) for ridge in _RIDGES]
        wide = linearised(problem, ridges[0], best.values, best.misses)
        belief, misses = _best_of(wide, ridges)
        if _earns(problem, misses, _held_out(best)):
            best = descend(problem, belief, best.values, 6)
    if len(problem.log) == len(log):
        return best
    report("refining on more rows")
    return descend(Problem(parameters, log.thinned(3 * rows)), best.belief, best.values, 2)


def _held_out(fit: Solution, belief: Belief | None = None) -> Array:
    return next(held_out(fit, [belief or fit.belief]))


def _best_of(fit: Solution, beliefs: list[Belief]) -> tuple[Belief, Array]:
    """Go through `beliefs` until the held-out error rises. Return the best, with its misses."""
    (best, least), *rivals = zip(beliefs, held_out(fit, beliefs), strict=True)
    for belief, misses in rivals:
        if (ratio := _compare(fit.problem, misses, least)[0]) > 1.01:
            break
        if ratio < 1:
            best, least = belief, misses
    return best, least


def _earns(problem: Problem, added: Array, plain: Array) -> bool:
    ratio, is_sure = _compare(problem, added, plain)
    return is_sure and ratio < _EARNED


def _compare(problem: Problem, own: Array, other: Array) -> tuple[float, bool]:
    """Return the ratio of two squared held-out errors, and whether chance cannot explain a gain.

    What both miss by far is the tracker's fault, and does not count.
    """
    sizes = np.linalg.norm([own, other], axis=3)
    cap = 2 * OUTLIER * np.quantile(sizes, 0.6, axis=(0, 1)) + problem.rounding
    squares = np.minimum(sizes, cap) ** 2 * (sizes.min(axis=0) < cap) + problem.rounding**2
    squares = np.mean(squares / squares.mean(axis=(0, 1)), axis=2)
    visits = np.bincount(problem.poses)
    owns, others = (np.bincount(problem.poses, s) / visits for s in squares)
    gains = np.log((others + others.mean()) / (owns + others.mean()))  # No single pose decides.
    is_sure = gains.mean() > _SURE * gains.std() / math.sqrt(len(gains))
    return float(owns.mean() / others.mean()), bool(is_sure)


def _tempered(fit: Solution, factor: float) -> Belief:
    belief, at = fit.belief, fit.problem.parameters.at
    for kind in DETAILS:
        belief = belief.but(at[kind], factor * belief.spread[at[kind]])
    return belief


def _with_weight(first: Solution, log: Log) -> Solution:
    """A weight that the file gives is kept. Trackers are mostly level, so an axis is preferred."""
    parameters = first.problem.parameters
    problem, weight = Problem(parameters, log, is_coarse=True), parameters.at["weight"]
    belief, values = parameters.with_weight(first.belief), first.values.copy()
    for kind in ("weight", "payload"):
        values[parameters.at[kind]] = belief.centre[parameters.at[kind]]
    best = descend(Problem(parameters, first.problem.log, is_coarse=True), belief, values, 12)
    weightless = first
    if len(log) > len(first.problem.log):
        best, weightless = (descend(problem, f.belief, f.values, 3) for f in (best, first))
    misses = _held_out(best)
    if not parameters.file_mass and (
        _vagueness(best) > _VAGUE or not _earns(problem, misses, _held_out(weightless))
    ):
        return weightless
    axis = np.arange(3) == np.abs(best.values[weight]).argmax()
    level = belief.but(weight, belief.spread[weight] * axis, belief.centre[weight] * axis)
    if _earns(problem, misses, _held_out(best, level)):
        return best
    return descend(problem, level, best.values, 3)


def _vagueness(fit: Solution) -> float:
    """Return the uncertainty [rad] of the weight's direction."""
    weight, spread = fit.problem.parameters.at["weight"], fit.belief.spread
    own, found = np.count_nonzero(spread[: weight.start]) + np.arange(3), fit.values[weight]
    slopes = fit.slopes.reshape(-1, fit.slopes.shape[-1])
    known = covariance(slopes, (fit.misses * fit.weights)[:, 0], fit.problem.poses)
    across = np.cross(found, np.eye(3)) * spread[weight] / (found @ found)
    return math.sqrt(np.trace(across @ known[np.ix_(own, own)] @ across.T))
