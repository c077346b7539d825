"""The times at which a move is sampled, for a model that is only known at its samples."""

from collections.abc import Callable

import numpy as np

from clarke_core._robot import Array, Robot


def spaced_times(
    robot: Robot, edges: Array, course: Callable[[Array], Array], step: float
) -> Array:
    """Return times at most `step` [rad] apart along a `course` of pieces with those `edges`."""
    pieces = len(edges) - 1
    fine = np.interp(np.linspace(0, pieces, 16 * pieces + 1), np.arange(pieces + 1), edges)
    changes = np.abs(np.diff(course(fine), axis=0)) / robot._units
    way = np.append(0, np.cumsum(changes.sum(axis=1) + 1e-12))
    return np.asarray(np.interp(np.linspace(0, way[-1], int(way[-1] / step) + 3), way, fine))
