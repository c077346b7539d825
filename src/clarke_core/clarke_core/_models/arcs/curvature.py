"""The curvature of a backbone, from two of its frames."""

import numpy as np

from clarke_core._models.arcs.rotations import to_rotation_vectors
from clarke_core._robot import Array


def curvature_between(frames: Array, mount: Array) -> Array:
    """Return the curvature (..., 2) [1/m] between neighbouring frames (..., 2, 4, 4).

    It is for each metre as extended, and toward the x and the y of a `mount` (4, 4) on the disk.
    """
    near, far = np.moveaxis(frames[..., :3, :], -3, 0)
    way = np.sum(near[..., 2] * (far - near)[..., 3], axis=-1, keepdims=True)
    rates = to_rotation_vectors(near[..., :3].swapaxes(-1, -2) @ far[..., :3]) / way
    return np.asarray(rates[..., [1, 0]] * [1, -1] @ mount[:2, :2])
