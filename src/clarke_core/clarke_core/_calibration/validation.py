"""The error on poses that a fit has not seen, for any model.

Each fold is a whole fit of its own, from the robot file. It shares no start, weights or choice
with the fit to all rows, since each of these has seen the rows that it is tested on.
"""

import math
from collections.abc import Callable

import numpy as np

from clarke_core._calibration.log import OUTLIER, Fit, Log
from clarke_core._calibration.poses import folds, median_by_pose, shares
from clarke_core._model import Array

_FOLDS, _STRETCHES = 4, 5  # Each fold takes several stretches, so that it is like the whole log.
_TESTED = 40  # Poses, after which no further fold is worth its time.


def held_out_errors(
    fit: Fit, refit: Callable[[Log], Fit], log: Log, poses: Array, report: Callable[[str], None]
) -> Array:
    """Return the RMS error [m] of each thing in `Fit.misses`, or NaN if no fold has measured it.

    `fit` has seen all of `log`, and only tells which rows are outliers. Those do not count.
    """
    numbers = folds(poses, _FOLDS, _STRETCHES)
    count = min(_FOLDS, math.ceil(_FOLDS * _TESTED / (poses.max() + 1)))
    seen = np.linalg.norm(fit.misses(log), axis=2)
    unseen = np.full_like(seen, np.nan)
    for fold in range(count):
        report(f"testing on unseen poses, fit {fold + 1} of {count}")
        misses = refit(log.part(numbers != fold)).misses(log.part(numbers == fold))
        unseen[numbers == fold] = np.linalg.norm(misses, axis=2)
    weights = shares(poses)
    errors = []
    for own, held, is_seen in zip(seen.T, unseen.T, log.seen.T & (numbers < count), strict=True):
        # A row that only the fold misses is the fit's fault, and counts however far off it is.
        limit = OUTLIER * median_by_pose(held[is_seen], weights[is_seen])
        errors.append(_rms(held, weights * is_seen * (np.minimum(own, held) <= limit)))
    return np.array(errors)


def describe_others(held_out: Array, log: Log, length: float) -> list[str]:
    """Give the held-out errors of the markers and of the tip's orientation."""
    errors = [
        f"{error * 1e3:.3f} mm at the marker at {place * 1e3:g} mm"
        for place, error in zip(log.places, held_out[1:], strict=False)
        if math.isfinite(error)
    ]
    if log.rotations is not None and math.isfinite(held_out[-1]):
        errors.append(f"{math.degrees(held_out[-1] / length):.2f} deg in orientation")
    return [f"also held out: {', '.join(errors)}"] if errors else []


def _rms(sizes: Array, weights: Array) -> float:
    used = weights > 0
    return math.sqrt(np.average(sizes[used] ** 2, weights=weights[used])) if used.any() else np.nan
