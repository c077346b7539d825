"""Frames along a chain of arcs, and their rates, with NumPy alone.

`arcs` (..., arcs, 4) holds each arc's rotation vector (−b_y, b_x, twist) and its length. A
*station* is the index of an arc, and a fraction of that arc.
"""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs.chain import exponential, rates
from clarke_core._models.arcs.rotations import to_matrices
from clarke_core._robot import Array, as_finite


def as_arc_lengths(arc_lengths: ArrayLike, length: float) -> Array:
    """Return the user's arc lengths (n,), which must lie on a backbone of that `length`."""
    values = np.atleast_1d(as_finite(arc_lengths, "arc_lengths"))
    if values.ndim != 1 or values.size == 0:
        raise ClarkeError(f"arc_lengths has shape {values.shape}, but must be a list of lengths")
    if (outside := values[(values < 0) | (values > length * (1 + 1e-12))]).size:
        raise ClarkeError(f"arc length {outside[0]} m must be from 0 to {length:.6g} m")
    return values


def as_stations(lengths: Array, arc_lengths: ArrayLike) -> Array:
    """Return the stations (n, 2) of the user's arc lengths, on arcs of those `lengths`."""
    ends = np.cumsum(lengths)
    values = as_arc_lengths(arc_lengths, ends[-1])
    # An arc owns its end, whichever way the sum of the lengths was rounded.
    index = np.minimum(np.searchsorted(ends * (1 + 1e-14), values), len(ends) - 1)
    index = np.maximum(index, lengths.astype(bool).argmax())  # The stage's arcs count as 0 long.
    return np.column_stack([index, 1 - (ends[index] - values) / lengths[index]])


def frames_along(arcs: Array, stations: Array) -> Array:
    """Return the poses (..., n, 4, 4) at `stations`."""
    index = stations[:, 0].astype(int)
    parts = _poses(arcs[..., index, :] * stations[:, 1:])
    frames: Array = _bases(arcs)[..., index, :, :] @ parts
    return frames


def rates_along(arcs: Array, changes: Array, stations: Array) -> Array:
    """Return the Jacobians (..., n, 6, dof) at `stations`, for the arcs' (..., arcs, 4, dof)."""
    index, count = stations[:, 0].astype(int), arcs.shape[-2]
    # The whole arcs and the stations' parts go through one call, whose time is mostly overhead.
    both, shares = np.append(np.arange(count), index), np.append(np.ones(count), stations[:, 1])
    twists, ends = _twists(_bases(arcs)[..., both, :, :], arcs[..., both, :] * shares[:, None])
    whole = twists[..., :count, :, :] @ changes
    own, places = twists[..., count:, :, :], ends[..., count:, :, :]
    total: Array = (np.cumsum(whole, axis=-3) - whole)[..., index, :, :]
    total += own @ changes[..., index, :, :] * stations[:, 1, None, None]
    total[..., :3, :] += np.cross(total[..., 3:, :], places, axis=-2)
    return total


def _poses(arcs: Array) -> Array:
    """Return each arc's end in the frame of its start."""
    x, y, z, length = arcs.reshape(-1, 4).T  # As flat rows, which NumPy is quickest with.
    poses = to_matrices(exponential((x, y, z), length, True)[0])
    return np.ascontiguousarray(poses).reshape(*arcs.shape, 4)


def _bases(arcs: Array) -> Array:
    """Return the pose at each arc's start."""
    poses = np.empty((*arcs.shape, 4))
    poses[..., 0, :, :], poses[..., 1:, :, :] = np.eye(4), _poses(arcs[..., :-1, :])
    for i in range(2, arcs.shape[-2]):
        poses[..., i, :, :] = poses[..., i - 1, :, :] @ poses[..., i, :, :]
    return poses


def _twists(bases: Array, arcs: Array) -> tuple[Array, Array]:
    """Return how each arc's four numbers move all beyond it (..., 6, 4), and its end (..., 3, 1).

    The linear rows are the motion of the point at the robot's base.
    """
    x, y, z, length = np.moveaxis(arcs, -1, 0)
    (_, chord), terms = exponential((x, y, z), 1.0, True)
    columns, axes = np.zeros((2, 3, 4, *x.shape)), np.eye(3).reshape(3, 3, *[1] * x.ndim)
    columns[:, :, :3] = rates((x, y, z), length, terms, (axes[0], axes[1], axes[2]))
    columns[0, :, 3] = chord
    local = np.moveaxis(columns, (1, 2), (-2, -1))
    linear, angular = bases[..., :3, :3] @ local
    ends = bases[..., :3, 3:] + linear[..., 3:] * length[..., None, None]
    return np.concatenate([linear - np.cross(angular, ends, axis=-2), angular], axis=-2), ends
