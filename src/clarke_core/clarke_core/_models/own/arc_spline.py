"""A chain of arcs through points, which is how collision checks know a backbone.

Each piece is the circle through its ends and its middle. An arc of no length before it turns the
corner that is left between two circles, so that no error is passed on along the chain.
"""

import numpy as np

from clarke_core._models.arcs import exponential, to_matrices
from clarke_core._robot import Array

LEADS = 3  # Arcs that lead from the origin to the first point.
_BEHIND = 10  # Robot lengths. From so far behind the base, the way to that point is always smooth.


def arcs_through(points: Array, length: float) -> Array:
    """Return (n, LEADS + 2 × pieces, 4) for `points` (n, 2 × pieces + 1, 3) and a `length`."""
    starts, middles, ends = points[:, :-1:2], points[:, 1::2], points[:, 2::2]
    (first, _), (second, _), (chord, span) = map(
        _unit, (middles - starts, ends - middles, ends - starts)
    )
    along = chord * _dot(first, second)
    aside = first * _dot(second, chord) - second * _dot(first, chord)
    lead, way = _unit(points[:, :1] + np.array([0.0, 0.0, _BEHIND * length]))
    # The tangent before and after each arc. An arc turns the least from the one to the other.
    up = np.broadcast_to([0.0, 0.0, 1.0], lead.shape)
    own = np.stack([along + aside, along - aside], axis=2).reshape(
        len(points), 2 * span.shape[1], 3
    )
    tangents = np.concatenate([up, up, lead, lead, own], axis=1)
    axes, sines = _unit(np.cross(tangents[:, :-1], tangents[:, 1:]))
    angles = np.arctan2(sines, _dot(tangents[:, :-1], tangents[:, 1:]))
    arcs = np.zeros((*angles.shape[:2], 4))
    arcs[..., :2] = _in_own_frames(axes * angles)[..., :2]
    arcs[:, 0, 3], arcs[:, LEADS - 1, 3] = -_BEHIND * length, way[:, 0, 0]
    arcs[:, LEADS + 1 :: 2, 3:] = span / np.sinc(angles[:, LEADS + 1 :: 2] / (2 * np.pi))
    return arcs


def _in_own_frames(turns: Array) -> Array:
    """Return rotation vectors (n, arcs, 3) of the base frame in the frame that each arc leaves."""
    x, y, z = np.moveaxis(turns, -1, 0)
    frames = np.ascontiguousarray(to_matrices(exponential((x, y, z), 0.0, False)[0])[..., :3, :3])
    for i in range(1, turns.shape[1]):
        frames[:, i] = frames[:, i] @ frames[:, i - 1]
    return np.asarray((turns[..., None, :] @ frames)[..., 0, :])


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(axis=-1, keepdims=True))


def _unit(vectors: Array) -> tuple[Array, Array]:
    sizes = np.sqrt(_dot(vectors, vectors))
    return vectors / np.maximum(sizes, 1e-300), sizes
