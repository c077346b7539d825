"""Putting an obstacle elsewhere."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import base_pose
from clarke_core._planning.scene.obstacles import FARTHEST, Obstacle
from clarke_core._robot import Array, Base, as_finite, as_vector

_ANGLES = ("roll", "pitch", "yaw")


def as_position(values: ArrayLike) -> Array:
    position = as_finite(as_vector(values, "position", "xyz"), "position", "xyz")
    if np.abs(position).max() > FARTHEST:
        raise ClarkeError(f"position is {position.tolist()}, but must be within {FARTHEST:g} m")
    return position


def as_rotation(values: ArrayLike) -> Array:
    return as_finite(as_vector(values, "rotation", _ANGLES), "rotation", _ANGLES)


def moved(obstacle: Obstacle, position: ArrayLike, rotation: ArrayLike | None = None) -> Obstacle:
    """Return the obstacle at `position`. Without roll, pitch and yaw it stays turned as it is."""
    pose = obstacle.pose.copy()
    if rotation is not None:
        pose = base_pose(Base(rotation=tuple(as_rotation(rotation))))
    pose[:3, 3] = as_position(position)
    return replace(obstacle, pose=pose)
