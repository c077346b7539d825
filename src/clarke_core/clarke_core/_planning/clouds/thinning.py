"""Reduces a cloud, which is given as its columns (3, n), to what the robot can reach."""

from collections.abc import Iterable, Iterator

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.scene import FARTHEST
from clarke_core._robot import Array

# Points at a time. They stay in the processor's cache, and a product of so few wakes no threads,
# which would spin on the control loop's core.
_BLOCK = 16_384


def crop(columns: Array, centre: Array, radius: float) -> Iterator[Array]:
    """Yield blocks of the points within `radius` of `centre`. NaN and infinity are never so."""
    for start in range(0, columns.shape[1], _BLOCK):
        block = columns[:, start : start + _BLOCK]
        with np.errstate(invalid="ignore", over="ignore"):
            x, y, z = np.square(block - centre.astype(block.dtype)[:, None])
            squares = x + y + z
            is_near, is_far = squares <= radius**2, squares > (2 * FARTHEST) ** 2
        if is_far.any() and np.isfinite(block[:, is_far]).all(axis=0).any():
            raise ClarkeError(f"its points must be within {FARTHEST:g} m: its unit is the metre")
        if is_near.any():
            yield block.compress(is_near, axis=1)


def occupied_voxels(blocks: Iterable[Array], centre: Array, radius: float, size: float) -> Array:
    """Return the centres (m, 3) of the cubes that hold a point, on a grid through the origin.

    All points must be within `radius` of `centre`.
    """
    low, side = np.floor((centre - radius) / size)[:, None] - 1, int(2 * radius / size) + 5
    keys = []
    for block in blocks:
        x, y, z = np.rint(block / size) - low
        keys.append(_without_repeats((x * side + y) * side + z))  # As neighbouring pixels are.
    found = _without_repeats(np.sort(np.concatenate(keys))).astype(np.int64)
    return np.asarray((np.unravel_index(found, (side,) * 3) + low).T * size)


def _without_repeats(keys: Array) -> Array:
    return keys.compress(np.append(True, keys[1:] != keys[:-1]))
