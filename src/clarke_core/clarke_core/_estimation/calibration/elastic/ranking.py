"""Which of two fits to the same rows misses less."""

import math

import numpy as np

from clarke_core._estimation.calibration.elastic.problem import ElasticSolution, Problem
from clarke_core._estimation.calibration.least_squares import OUTLIER
from clarke_core._robot import Array

_EARNED = 0.98**2  # By how much a rival must shrink the squared error,
_SURE = 2.0  # and an addition to the model also by how many standard errors.


def better(fit: ElasticSolution, rival: ElasticSolution, by: float = _EARNED) -> ElasticSolution:
    """Return the rival if its squared error is under `by` times the fit's, or else the fit."""
    return rival if compare(fit.problem, rival.residuals, fit.residuals)[0] < by else fit


def earns(problem: Problem, added: Array, plain: Array) -> bool:
    ratio, is_sure = compare(problem, added, plain)
    return is_sure and ratio < _EARNED


def compare(problem: Problem, own: Array, other: Array) -> tuple[float, bool]:
    """Return the ratio of two squared errors, and whether chance cannot explain a gain.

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
