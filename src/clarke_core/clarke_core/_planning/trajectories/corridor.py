"""How far polynomial pieces leave the straight legs between their ends."""

from functools import lru_cache
from math import comb

import numpy as np

from clarke_core._planning.trajectories.move import TERMS, Move
from clarke_core._robot import Array, Robot

STRAY = 0.25  # The most that a move may leave a leg, as a share of the leg's length.
_PARTS = 8


def metric(robot: Robot) -> Array:
    """Return the weights (dof,) that make each coordinate a tendon's way, and so a time."""
    return robot._weights


def travels(robot: Robot) -> Array:
    """Return the weights (dof,) that make each its own actuator's way, for tolerances in m."""
    return np.array([block.travel for block in robot._blocks for _ in block.names])


def hull(coefficients: Array) -> Array:
    """Return points (pieces, n, coordinates) around each piece, as offsets from its start.

    They are the Bézier control points of its parts. So the piece lies in their convex hull, and
    goes back in no direction in which they do not.
    """
    return np.asarray(_control_matrix()[:, 1:] @ coefficients[:, 1:])


def outline(move: Move, origin: Array) -> Array:
    """Return the `hull` of all pieces in a row (n, coordinates), as offsets from `origin`."""
    pieces = move._coefficients
    return np.asarray((hull(pieces) + pieces[:, :1] - origin).reshape(-1, len(origin)))


def departures(offsets: Array) -> tuple[Array, Array, Array]:
    """Return each leg's length, the distance from it, and the way lost along it, for a `hull`."""
    legs = offsets[:, -1]
    lengths = np.linalg.norm(legs, axis=1)
    headings = legs / np.maximum(lengths, 1e-300)[:, None]
    progress = (offsets @ headings[..., None])[..., 0]
    aside = offsets - np.clip(progress, 0, lengths[:, None])[..., None] * headings[:, None]
    lost = np.maximum.accumulate(progress, axis=1) - progress
    return lengths, np.sqrt(np.einsum("ijk,ijk->ij", aside, aside).max(axis=1)), lost.max(axis=1)


def leaves(offsets: Array, slack: float = 0.0) -> Array:
    """Tell which pieces back up or stray too far, by more than `slack`, from their `hull`."""
    lengths, aside, lost = departures(offsets)
    return np.asarray((aside > STRAY * lengths + slack) | (lost > 1e-12 * lengths + slack))


@lru_cache(maxsize=1)
def _control_matrix() -> Array:
    """Return the matrix from a piece's coefficients to the control points of all its parts."""
    degree, powers = TERMS - 1, range(TERMS)
    bezier = np.array([[comb(j, k) / comb(degree, k) for k in powers] for j in range(degree)])
    parts = [
        [[comb(n, k) * part ** max(n - k, 0) / _PARTS**n for n in powers] for k in powers]
        for part in range(_PARTS)
    ]
    return np.vstack([*(bezier @ np.array(parts)), np.ones(TERMS)])
