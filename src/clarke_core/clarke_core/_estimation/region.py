"""The region in which an estimated position lies with a probability of 95%."""

import numpy as np

from clarke_core._robot import Array

_DEVIATIONS = 2.7955  # The root of χ² with three degrees of freedom.


def region(covariances: Array) -> tuple[Array, Array]:
    """Return the ellipsoids' semi-axes (n, 3), the longest last, and their rotations (n, 3, 3)."""
    variances, axes = np.linalg.eigh(covariances)
    axes[:, :, 0] *= np.sign(np.linalg.det(axes))[:, None]
    return _DEVIATIONS * np.sqrt(variances.clip(0)), axes
