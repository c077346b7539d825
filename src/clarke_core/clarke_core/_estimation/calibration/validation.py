"""The error on poses that a fit has not seen, for any model.

Each fold is a whole fit of its own, from the robot file. It shares no start, weights or choice
with the fit to all rows, since each of these has seen the rows that it is tested on.
"""

import math
from collections.abc import Callable

import numpy as np

from clarke_core._errors import rounded
from clarke_core._estimation.calibration.channels import describe_errors
from clarke_core._estimation.calibration.least_squares import OUTLIER
from clarke_core._estimation.calibration.log import Fit, Log
from clarke_core._estimation.calibration.poses import folds, quantile_by_pose, shares
from clarke_core._robot import Array

_FOLDS, _STRETCHES = 4, 5  # Each fold takes several stretches, so that it is like the whole log.
_TESTED = 40  # Poses, after which no further fold is worth its time.
_RARE = 0.1  # Of the poses.


def held_out_error(
    fit: Fit, refit: Callable[[Log], Fit], log: Log, poses: Array, report: Callable[[str], None]
) -> tuple[float | None, list[str]]:
    """Return the tip's RMS error [m], if any, and notes on rare misses and on the other channels.

    `fit` has seen all of `log`, and only tells which rows are outliers. Those do not count.
    """
    numbers = folds(poses, _FOLDS, _STRETCHES)
    count = min(_FOLDS, math.ceil(_FOLDS * _TESTED / (poses.max() + 1)))
    seen = np.linalg.norm(fit.misses(log), axis=2)
    unseen = np.full_like(seen, np.nan)
    for fold in range(count):
        report(f"testing on unseen poses, fit {fold + 1} of {count}")
        tested = refit(log.part(numbers != fold)).misses(log.part(numbers == fold))
        unseen[numbers == fold] = np.linalg.norm(tested, axis=2)
    weights = shares(poses)
    misses = [
        _Misses(own[is_tested], held[is_tested], weights[is_tested])
        for own, held, is_tested in zip(
            seen.T, unseen.T, log.seen.T & (numbers < count), strict=True
        )
    ]
    first = int(log.has("tip"))
    others = describe_errors(log.channels[first:], [own.rms() for own in misses[first:]])
    notes = [f"{'also ' * first}held out: {others}"] * bool(others)
    if not first or math.isnan(error := misses[0].rms()):
        return None, notes
    return error, [*misses[0].describe_rare(), *notes]


def outlier_limit(misses: Array, weights: Array) -> float:
    """Return the miss [m] beyond which a row is an outlier. Rounding errors never are."""
    return max(OUTLIER * quantile_by_pose(misses, weights), 1e-6)


class _Misses:
    """The folds' misses of one thing, such as the tip, without those of outliers."""

    def __init__(self, seen: Array, unseen: Array, weights: Array) -> None:
        limit = outlier_limit(unseen, weights)
        counts = np.minimum(seen, unseen) <= limit  # What only the fold misses counts.
        self._sizes, self._weights = unseen[counts], weights[counts]
        # A fold may lack the only pose of some kind, such as one in which a certain tendon is
        # slack. Its miss would decide the RMS, and say little of the fit that has that pose.
        self._most = max(limit, quantile_by_pose(self._sizes, self._weights, 1 - _RARE))

    def rms(self) -> float:
        squares = np.minimum(self._sizes, self._most) ** 2
        return math.sqrt(np.average(squares, weights=self._weights)) if len(squares) else math.nan

    def describe_rare(self) -> list[str]:
        if not (far := np.sum(self._weights[self._sizes > self._most])):
            return []
        return [
            f"{math.ceil(far - 1e-9)} of {self._weights.sum():.0f} unseen poses were missed by far "
            f"more than the held-out error, up to {rounded(self._sizes.max() * 1e3, 2):g} mm: "
            "a longer log may mend such poses"
        ]
