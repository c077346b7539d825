"""Arrays of points and faces, checked and made into a geometry."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.scene import FARTHEST, Geometry, check_size
from clarke_core._robot import Array, as_floats


def as_geometry(vertices: ArrayLike, faces: ArrayLike | None = None, scale: float = 1) -> Geometry:
    """Return a mesh, or without `faces` a cloud, from which points that are not finite are cut."""
    what = "points" if faces is None else "vertices"
    points = as_triples(vertices, what)
    if faces is None:
        check_size(points=len(points))
        points, indices = points[np.isfinite(points).all(axis=1)], None
    else:
        corners = as_triples(faces, "faces")
        check_size(triangles=len(corners))
        if not ((corners >= 0) & (corners < len(points)) & (corners % 1 == 0)).all():
            raise ClarkeError(f"faces must number the vertices from 0 to {len(points) - 1}")
        indices = corners.astype(np.int64)
    if not len(points) or (indices is not None and not len(indices)):
        raise ClarkeError(f"it has no {'points' if faces is None else 'triangles'}")
    if not np.abs(points).max() * scale <= FARTHEST:
        raise ClarkeError(f"its {what} must be finite, and within {FARTHEST:g} m")
    return Geometry(np.ascontiguousarray(points * scale), indices)


def as_triples(values: ArrayLike, what: str) -> Array:
    array = as_floats(values, what)
    if array.size and (array.ndim != 2 or array.shape[1] != 3):
        raise ClarkeError(f"{what} has shape {array.shape}, but must have rows of three")
    return array.reshape(-1, 3)
