"""The Clarke matrices of the papers."""

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array

_INVARIANTS = ("amplitude", "power")


def inverse_clarke_matrix(segment: Segment, invariant: str = "amplitude") -> Array:
    """Return the matrix (joints, bends) from Clarke coordinates to displacements.

    Row i is (cos ψᵢ, sin ψᵢ)·dᵢ/d: paper C eq. 9, extended to unequal radii. The `power` form has
    orthonormal columns, which for evenly spaced joints is a factor of √(2/n). A planar segment
    has one column, and a segment without joints none.
    """
    if invariant not in _INVARIANTS:
        raise ClarkeError(unknown("invariant", invariant, _INVARIANTS))
    if invariant == "amplitude":
        return segment._decoder.copy()
    left, _, right = np.linalg.svd(segment._decoder, full_matrices=False)
    return np.asarray(left @ right)


def clarke_matrix(segment: Segment, invariant: str = "amplitude") -> Array:
    """Return M (bends, joints) from displacements to Clarke coordinates (paper C eq. 10).

    Unlike `encode`, it lets a common offset through where the layout is not balanced.
    """
    return np.linalg.pinv(inverse_clarke_matrix(segment, invariant))
