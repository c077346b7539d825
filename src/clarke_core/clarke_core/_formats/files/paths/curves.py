"""The curve through a few control points. 3D Slicer shows it, but saves only those."""

import math

import numpy as np

from clarke_core._planning.centre_lines import as_centre_line
from clarke_core._robot import Array

_MOST_CONTROLS = 200
_STRAIGHT = math.cos(math.radians(10))  # Points that turn less than this are the curve already.
_SAMPLES = 16  # For each piece.


def as_curve(points: Array) -> Array:
    """Return points of the natural cubic spline, unless `points` are dense or noisy."""
    legs = np.diff(points, axis=0)
    moves = legs.any(axis=1)
    sizes = np.linalg.norm(legs[moves], axis=1)
    headings = legs[moves] / sizes[:, None]
    is_dense = (headings[1:] * headings[:-1]).sum(axis=1).min(initial=1) > _STRAIGHT
    if is_dense or len(sizes) > _MOST_CONTROLS or as_centre_line(points).noise:
        return points
    system = np.diag(2 * (sizes[:-1] + sizes[1:])) + sum(np.diag(sizes[1:-1], k) for k in (-1, 1))
    bends = np.pad(np.linalg.solve(system, np.diff(headings, axis=0)), ((1, 1), (0, 0)))
    u = np.arange(_SAMPLES)[:, None, None] / _SAMPLES
    bulges = sizes[:, None] ** 2 * u * (u - 1) * ((2 - u) * bends[:-1] + (1 + u) * bends[1:])
    curve = points[:-1][moves] + u * legs[moves] + bulges
    return np.vstack([*curve.swapaxes(0, 1), points[-1]])
