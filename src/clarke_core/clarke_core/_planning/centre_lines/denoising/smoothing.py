"""Takes the noise out of a measured path."""

import math

import numpy as np

from clarke_core._planning.centre_lines.denoising.noise import (
    FEWEST,
    Noise,
    extent,
    find_noise,
    leaps,
    lengths,
    spaced,
)
from clarke_core._planning.centre_lines.denoising.spline import SmoothingSpline, fit_spline
from clarke_core._robot import Array

_OUTLIER = 5.0  # Standard deviations.
_ROUNDS = 3
_SAMPLES = 4  # For each piece of the spline.


def denoised(points: Array) -> tuple[Array, float]:
    """Return a smooth curve by `points` (n, 3), and the size [m] of the noise that it leaves out.

    That is a standard deviation in each direction. Points without noise come back as they are.
    """
    if len(points) < FEWEST or len(kept := points[(spikes := leaps(points)) == 0]) < FEWEST:
        return points, 0.0
    if noise := find_noise(kept):
        curve, size = _smoothed(_without_outliers(kept - kept[0], noise), noise)
        return kept[0] + curve, size
    return (kept, math.sqrt(np.mean(spikes**2) / 3)) if spikes.any() else (points, 0.0)


def _without_outliers(points: Array, noise: Noise) -> Array:
    """Outliers stand out from a spline that is too stiff to reach them.

    Where that cuts a corner instead, their neighbours are as far off.
    """
    for _ in range(_ROUNDS):
        depths = _depths(points, noise)
        step = max(_stretch(points, noise), 3 * depths.max() / len(points))
        spline, places = _fit(points, depths, step, noise, np.inf)
        errors = lengths(points - spline.at(places))
        is_outlier = errors > np.maximum(_OUTLIER * noise.size, 3 * _running_median(errors, 7))
        if not is_outlier.any():
            break
        points = points[~is_outlier]
    return points


def _smoothed(points: Array, noise: Noise) -> tuple[Array, float]:
    depths = _depths(points, noise)
    length = depths.max()
    # Shorter pieces would only take time, or follow the noise.
    fine_enough = min(length / 100, 100 * noise.size)
    step = max(fine_enough, length / len(points), 4 * noise.size, noise.span)
    # Without a bound, a sharp bend could pass for more noise.
    spline, places = _fit(points, depths, step, noise, 2 * noise.size)
    hidden = 6 * noise.size * places.max() / length
    first, last = _end(places, hidden), _end(places[::-1], hidden)
    return spline.at(np.linspace(first, last, _SAMPLES * len(spline.controls))), spline.noise


def _fit(
    points: Array, depths: Array, step: float, noise: Noise, most_noise: float
) -> tuple[SmoothingSpline, Array]:
    """Return a spline whose pieces are about a `step` long, and the points' places on it."""
    pieces = math.ceil(depths.max() / step)
    places = depths * (pieces / depths.max())
    # A pause counts no more than another stretch, and points that share an error count once.
    counts = np.bincount(places.astype(int))
    most = step / noise.span if noise.span else 2 * np.median(counts[counts > 0])
    weights = np.minimum(1, most / counts[places.astype(int)])
    return fit_spline(places, points, weights, pieces, most_noise), places


def _depths(points: Array, noise: Noise) -> Array:
    """Return how far along the path each point lies.

    The legs' lengths would add up the noise, and count a step back as one forward. So each leg
    counts by its share in the direction that the path has over a longer stretch.
    """
    guide, stretch = _running_median(points, 5), _stretch(points, noise)
    marks = np.unique([*spaced(guide, 0.7 * stretch), len(guide) - 1])
    ways = np.cumsum(lengths(np.diff(guide[marks], axis=0, prepend=guide[:1])))
    middles = np.interp(np.arange(len(guide)), marks, ways)
    headings = np.column_stack(
        [
            np.interp(middles + stretch, ways, x) - np.interp(middles - stretch, ways, x)
            for x in guide[marks].T
        ]
    )
    headings /= lengths(headings)[:, None] + 1e-300
    gains = (np.diff(guide, axis=0) * (headings[1:] + headings[:-1])).sum(axis=1) / 2
    depths = np.append(0, np.cumsum(gains)) + ((points - guide) * headings).sum(axis=1)
    return np.asarray(depths - depths.min())


def _stretch(points: Array, noise: Noise) -> float:
    """Return a length over which the path's direction is not in doubt."""
    return max(min(extent(points) / 30, 200 * noise.size), 10 * noise.size, noise.span)


def _running_median(values: Array, width: int) -> Array:
    mirrored = np.pad(np.arange(len(values)), width // 2, mode="reflect")
    rows = np.lib.stride_tricks.sliding_window_view(mirrored, width)
    return np.asarray(np.sort(values[rows], axis=1)[:, width // 2])


def _end(places: Array, hidden: float) -> float:
    """Return the place of the first point, by a line through those that are `hidden` by noise."""
    count = int(np.argmax(np.abs(places - places[0]) > hidden))
    return float(np.polyfit(np.arange(count), places[:count], 1)[1] if count > 2 else places[0])
