"""Reduces a cloud, which is given as its columns (3, n), to what the robot can reach."""

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._model import Array
from clarke_core._scene import FARTHEST


def crop(columns: Array, centre: Array, radius: float) -> Array:
    """Return the points within `radius` of `centre`. No point is that has NaN or is infinite."""
    with np.errstate(invalid="ignore", over="ignore"):
        offsets = columns - centre.astype(columns.dtype)[:, None]
        squares = np.einsum("ij,ij->j", offsets, offsets)
        if np.isfinite(columns[:, squares > (2 * FARTHEST) ** 2]).all(axis=0).any():
            raise ClarkeError(f"its points must be within {FARTHEST:g} m: its unit is the metre")
        return columns.compress(squares <= radius**2, axis=1)


def occupied_voxels(columns: Array, size: float) -> Array:
    """Return the centres (m, 3) of the cubes that hold a point, on a grid through the origin."""
    cells = columns / size
    low = np.floor(cells, out=cells).min(axis=1, keepdims=True)
    cells -= low
    shape = [int(most) + 1 for most in cells.max(axis=1)]
    keys = ((cells[0] * shape[1] + cells[1]) * shape[2] + cells[2]).astype(np.int64)
    # Neighbouring pixels mostly share their voxel, and sorting takes most of the time.
    keys = np.sort(keys[np.append(True, keys[1:] != keys[:-1])])
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.asarray((np.unravel_index(keys, shape) + low + 0.5).T * size)
