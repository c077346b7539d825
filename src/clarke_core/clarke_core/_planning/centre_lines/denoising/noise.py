"""Tells the noise in a path's points from its shape.

A divided difference of high order cancels a smooth curve and leaves the noise. It is taken of the
points, and of ever fewer of them. What a bend or a corner leaves grows quickly with the spacing,
and what noise leaves does not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clarke_core._robot import Array

FEWEST = 12  # Fewer points are waypoints.
_NEGLIGIBLE = 2e-5  # Of the path's size. Rounding to micrometres stays below it.
_BENDS = 60.0  # Over the fourth power of their number, it is what the points of a bend may leave.
_PLAUSIBLE = 1 / 3000  # Of the size, for each point. What is rougher has true corners.
_COARSEST = 26  # points
_GROWTH = 1.8  # At twice the spacing, a corner leaves 2.8 times as much, and a voxel's step 1.4.
_SLOPES = (0.035, 0.25)  # Waves that are flatter or steeper than this belong to the shape.


@dataclass(frozen=True)
class Noise:
    size: float  # The standard deviation in each direction.
    span: float = 0.0  # Points that are nearer than this share their error, as in a staircase.


def find_noise(points: Array) -> Noise | None:
    size = extent(points)
    found = [
        noise
        for count, noise in (*_scatter(points), *_waves(points, size))
        if _NEGLIGIBLE + _BENDS / count**4 < noise.size / size < _PLAUSIBLE * count
    ]
    return next((n for n in found if n.size > 0.7 * max(other.size for other in found)), None)


def leaps(points: Array) -> Array:
    """Return how far (n,) the path leaps to a run of up to three points, only to come back."""
    legs, found = lengths(np.diff(points, axis=0)), np.zeros(len(points))
    around = np.pad(legs, 1)
    least = 8 * float(np.median(_roughness(points, 4)))
    for run in (1, 2, 3):
        gaps = lengths(points[run + 1 :] - points[: -run - 1])
        usual = np.maximum(gaps, around[: -run - 2] + around[run + 2 :])
        for first in np.flatnonzero(np.minimum(legs[:-run], legs[run:]) > usual + least):
            found[first + 1 : first + 1 + run] = legs[first]
    return found


def spaced(points: Array, spacing: float) -> list[int]:
    """Return the first point, and each that is further than `spacing` from the one before."""
    rows, kept = points.tolist(), [0]
    last = rows[0]
    for index, row in enumerate(rows):
        if math.dist(row, last) > spacing:
            kept.append(index)
            last = row
    return kept


def extent(points: Array) -> float:
    """Return about the largest distance between two points."""
    return float(lengths(points - points[lengths(points - points[0]).argmax()]).max())


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def _scatter(points: Array) -> Iterator[tuple[int, Noise]]:
    """Yield the noise that each point has for itself, in the whole path and in each quarter.

    Unlike corners, it is nearly everywhere. Unlike bends, it is alike in each order.
    """
    orders = np.array([_roughness(points, order)[: len(points) - 6] for order in (2, 4, 6)])
    for part in (orders, *np.array_split(orders, 4, axis=1)[: 4 * (len(points) > 5 * FEWEST)]):
        # Three in ten of a noise's values are below 0.6 of its size.
        low, middle, high = np.sort(part)[:, int(0.3 * part.shape[1])] / 0.6
        if min(low, high) > 0.4 * middle and min(middle, high) > 0.08 * low:
            yield part.shape[1] + 6, Noise(float(min(middle, high)))


def _waves(points: Array, size: float) -> Iterator[tuple[int, Noise]]:
    """Yield the noise that shows at each wider spacing."""
    spacing, levels = 0.0, []
    while len(points) >= _COARSEST:
        leg = float(np.median(lengths(np.diff(points, axis=0))))
        levels.append((spacing or leg, _roughness(points, 4)))
        spacing = max(1.5 * leg, _NEGLIGIBLE * size)
        points = points[spaced(points, spacing)]
    for (spacing, fine), (_, coarse) in pairwise(levels):
        own, wider = (math.sqrt(np.mean(values**2)) for values in (fine, coarse))
        is_everywhere = np.median(coarse) > 0.3 * wider
        if is_everywhere and wider < _GROWTH * own and _SLOPES[0] < own / spacing < _SLOPES[1]:
            yield len(fine), Noise(own, spacing)


def _roughness(points: Array, order: int) -> Array:
    """Return the noise's size as each `order` + 1 points in a row tell it."""
    legs = lengths(np.diff(points, axis=0))
    depths = np.concatenate([[0], np.cumsum(legs / legs.mean() + 1e-9)])
    count = len(points) - order
    rows = [slice(first, first + count) for first in range(order + 1)]
    weights = np.ones((order + 1, count))
    for i, own in enumerate(rows):
        for j, other in enumerate(rows[:i]):
            gap = depths[own] - depths[other]
            weights[i] /= gap
            weights[j] /= -gap
    left = sum(
        w[:, None] * (points[r] - points[:count]) for w, r in zip(weights, rows, strict=True)
    )
    # Noise along the path only shifts the depths. So two of its three directions count.
    return np.asarray(lengths(np.asarray(left)) / lengths(weights.T) / math.sqrt(2))
