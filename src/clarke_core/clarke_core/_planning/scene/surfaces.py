"""Obstacles as every display draws them: sizes, colours and triangles."""

from dataclasses import replace

import numpy as np

from clarke_core._planning.scene.obstacles import Geometry, Obstacle
from clarke_core._robot import Array

PATH_COLOUR = (0.84, 0.16, 0.16)
_SIDES = 32
_SLAB = 0.004  # A plane's thickness, as a share of the reach.


def drawable(obstacle: Obstacle, base: Array, reach: float) -> Obstacle:
    """Return a finite obstacle for a robot of length `reach` [m], which stands at `base` (3,).

    A plane becomes a slab below its surface, with a `size`. A cloud's points get a visible radius.
    """
    if obstacle.shape == "points":
        return replace(obstacle, radius=max(obstacle.radius, reach / 250))
    if obstacle.shape != "plane":
        return obstacle
    pose, normal = obstacle.pose.copy(), obstacle.pose[:3, 2]
    pose[:3, 3] = base - normal * (normal @ (base - pose[:3, 3]) + _SLAB * reach / 2)
    return replace(obstacle, pose=pose, size=(2 * reach, 2 * reach, _SLAB * reach))


def appearance(obstacle: Obstacle) -> tuple[float, float, float, float]:
    """Return red, green, blue and opacity. What may enclose the robot is translucent."""
    if obstacle.cavity:
        return 0.55, 0.68, 0.8, 0.25
    return (0.88, 0.86, 0.82, 0.5) if obstacle.shape == "plane" else (0.62, 0.66, 0.72, 1.0)


def surface(obstacle: Obstacle) -> Geometry:
    """Return the triangles or points of a `drawable` obstacle, in its own frame."""
    if obstacle.geometry:
        return obstacle.geometry
    if obstacle.shape == "sphere":
        return sphere(obstacle.radius, _SIDES)
    heights = obstacle.size[2] * np.array([-0.5, -0.5, 0.5, 0.5])
    if obstacle.shape == "cylinder":
        return _lathe(obstacle.radius * np.array([0, 1, 1, 0]), heights, _SIDES)
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * obstacle.size[:2] / 2
    return _stack(np.array([0, 1, 1, 0])[:, None, None] * corners, heights)


def sphere(radius: float, sides: int) -> Geometry:
    angles = np.linspace(0, np.pi, sides // 2 + 1)
    return _lathe(radius * np.sin(angles), -radius * np.cos(angles), sides)


def skin(rings: Array) -> Geometry:
    """Join rings (n, sides, 3), which turn left about the way from the first to the last."""
    own = np.arange(rings.shape[0] * rings.shape[1]).reshape(rings.shape[:2])
    beside = np.roll(own, -1, axis=1)
    corners = [own[:-1], beside[:-1], beside[1:], own[:-1], beside[1:], own[1:]]
    return Geometry(rings.reshape(-1, 3), np.stack(corners, axis=-1).reshape(-1, 3))


def circle(sides: int) -> Array:
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _lathe(radii: Array, heights: Array, sides: int) -> Geometry:
    return _stack(radii[:, None, None] * circle(sides), heights)


def _stack(outlines: Array, heights: Array) -> Geometry:
    return skin(np.dstack([outlines, np.broadcast_to(heights[:, None], outlines.shape[:2])]))
