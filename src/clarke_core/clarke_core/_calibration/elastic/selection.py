"""Chooses a model by cross-validation: with weight or none, how near to the file, how corrected."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from clarke_core._calibration.elastic.descent import Solution, descend, held_out
from clarke_core._calibration.elastic.parameters import DETAILS, Belief
from clarke_core._calibration.elastic.problem import Problem
from clarke_core._calibration.log import OUTLIER, Log
from clarke_core._model import Array

_ROWS, _LOADED_ROWS = 2000, 600
_EARNED = math.log(0.98)  # By how much an addition must shrink the held-out error.
_TEMPERS = (0.3, 0.1, 0.03)  # Factors of the details' spreads.
_RIDGES = (0.002, 0.005, 0.015, 0.05)  # Spreads of the correction's weights.
_MOST_WEIGHTS = 1000  # Five segments have 975.


@dataclass(frozen=True, eq=False)
class Candidate:
    solution: Solution
    held_out: Array  # Misses.

    def excess(self, other: "Candidate") -> float:
        """Return the logarithm of the held-out error over `other`'s. Outliers count less."""
        sizes = np.linalg.norm([self.held_out, other.held_out], axis=3)
        rounding = self.solution.problem.rounding
        cap = 2 * OUTLIER * np.quantile(sizes, 0.75, axis=(0, 1)) + rounding
        own, others = np.log(np.mean(np.minimum(sizes, cap) ** 2, axis=1) + rounding**2)
        return float(np.mean(own - others) / 2)


def select(first: Solution, log: Log, report: Callable[[str], None]) -> Candidate:
    """Return the chosen model, fitted to more of the log."""
    parameters, at = first.problem.parameters, first.problem.parameters.at
    report("trying the robot's weight")
    best = _with_weight(first, log.thinned(_LOADED_ROWS))
    belief, values = best.solution.belief, best.solution.values
    problem = Problem(
        parameters, log.thinned(_LOADED_ROWS if values[at["weight"]].any() else _ROWS)
    )

    report("choosing how near to keep to the file")
    best = _best_of(_fit(problem, belief, values, 6), (_tempered(best, t) for t in _TEMPERS))
    if at["correction"].stop - at["correction"].start <= _MOST_WEIGHTS:
        report("trying a learned correction")
        belief = best.solution.belief
        corrected = _best_of(best, (belief.but(at["correction"], ridge) for ridge in _RIDGES))
        best = corrected if corrected.excess(best) < _EARNED else best
    if len(problem.log) == len(log):
        return best
    report("refining on more rows")
    problem = Problem(parameters, log.thinned(3 * len(problem.log)))
    return _fit(problem, best.solution.belief, best.solution.values, 2)


def _fit(problem: Problem, belief: Belief, values: Array, rounds: int) -> Candidate:
    solution = descend(problem, belief, values, rounds)
    return Candidate(solution, held_out(solution))


def _best_of(best: Candidate, beliefs: Iterable[Belief]) -> Candidate:
    """Go through `beliefs` until the held-out error rises."""
    for belief in beliefs:
        rival = _fit(best.solution.problem, belief, best.solution.values, 3)
        if (excess := rival.excess(best)) > 0.005:
            break
        best = rival if excess < 0 else best
    return best


def _tempered(fit: Candidate, factor: float) -> Belief:
    belief, at = fit.solution.belief, fit.solution.problem.parameters.at
    for kind in DETAILS:
        belief = belief.but(at[kind], factor * belief.spread[at[kind]])
    return belief


def _with_weight(first: Solution, log: Log) -> Candidate:
    """A weight that the file gives is kept. Trackers are mostly level, so an axis is preferred."""
    parameters = first.problem.parameters
    problem, weight = Problem(parameters, log, is_coarse=True), parameters.at["weight"]
    belief, values = parameters.with_weight(first.belief), first.values.copy()
    for kind in ("weight", "payload"):
        values[parameters.at[kind]] = belief.centre[parameters.at[kind]]
    rough = descend(Problem(parameters, first.problem.log, is_coarse=True), belief, values, 12)
    best = _fit(problem, belief, rough.values, 3)
    if not parameters.file_mass:
        weightless = _fit(problem, first.belief, first.values, 3)
        if best.excess(weightless) > _EARNED:
            return weightless
    found = np.abs(best.solution.values[weight])
    axis = np.arange(3) == found.argmax()
    level = belief.but(weight, belief.spread[weight] * axis, belief.centre[weight] * axis)
    rival = _fit(problem, level, best.solution.values, 3)
    return rival if best.excess(rival) > _EARNED else best
