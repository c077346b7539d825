"""Which obstacle a click has hit. In viser, a clickable mesh blocks the handles behind it."""

import math
from collections.abc import Iterable

import numpy as np

from clarke_core._planning.scene import Obstacle, surface
from clarke_core._robot import Array

_CLOUD_SLACK = 2  # Radii by which a ray may miss a point.


def pick(obstacles: Iterable[Obstacle], origin: Array, direction: Array) -> str | None:
    """Return the name of the nearest solid on a ray. One looks through planes and cavities."""
    hits = [
        (_distance(obstacle, origin, direction), obstacle.name)
        for obstacle in obstacles
        if obstacle.shape != "plane" and not obstacle.cavity
    ]
    distance, name = min(hits, default=(math.inf, ""))
    return name if distance < math.inf else None


def _distance(obstacle: Obstacle, origin: Array, direction: Array) -> float:
    geometry, (rotation, position) = surface(obstacle), np.hsplit(obstacle.pose[:3], [3])
    # The frame in which the ray is the z axis.
    frame = np.linalg.svd(direction[None])[2][::-1]
    frame[2] = direction / np.linalg.norm(direction)
    points = (geometry.vertices @ rotation.T + position.T - origin) @ frame.T
    if geometry.faces is None:
        depths = points[np.hypot(points[:, 0], points[:, 1]) < _CLOUD_SLACK * obstacle.radius, 2]
    else:
        x, y, z = points[geometry.faces].T
        # The areas that the ray makes with each edge are the opposite corner's weight.
        areas = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
        total = areas.sum(axis=0)
        is_hit = (areas * total >= 0).all(axis=0) & (total != 0)
        depths = (areas * z).sum(axis=0)[is_hit] / total[is_hit]
    return float(depths[depths > 0].min(initial=math.inf))
