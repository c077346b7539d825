"""The robot's body, the tip's path and obstacles as coloured triangles in the world."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models import Drawing, colour
from clarke_core._models.arcs import transformed
from clarke_core._planning.scene import (
    PATH_COLOUR,
    Obstacle,
    appearance,
    circle,
    skin,
    sphere,
    surface,
)
from clarke_core._robot import Array, Robot, body_radius

_SIDES = 24
_MOST_BEADS = 5000


class Solid(NamedTuple):
    triangles: Array  # (n, 3, 3)
    colours: Array  # (n, 3)


def joined(solids: Iterable[Solid]) -> Solid:
    parts = [Solid(np.zeros((0, 3, 3)), np.zeros((0, 3))), *solids]
    return Solid(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def body_solid(robot: Robot, base: Array, drawing: Drawing) -> Solid:
    """Return each segment as a tube of its body's radius, with round ends."""
    parts = []
    for index, (segment, frames) in enumerate(
        zip(robot.segments, base @ drawing.frames, strict=True)
    ):
        radius, middles = body_radius(segment), frames[:, :3, 3]
        rings = radius * circle(_SIDES) @ frames[:, :3, :2].swapaxes(1, 2) + middles[:, None]
        ball = sphere(radius, _SIDES).triangles
        ends = [(frames[-1], ball[len(ball) // 2 :])]
        if index:
            ends.append((frames[0], ball[: len(ball) // 2]))
        # Within the next tube of the same radius, an end must not show.
        caps = [transformed(pose, 0.98 * half) for pose, half in ends]
        parts.append(_painted(np.concatenate([skin(rings).triangles, *caps]), colour(index)))
    return joined(parts)


def path_solid(tips: Array, radius: float) -> Solid:
    """Return evenly spaced beads along `tips` (n, 3). NaN leaves a gap."""
    steps = np.diff(tips, axis=0)
    lengths = np.nan_to_num(np.linalg.norm(steps, axis=1))
    ends = np.cumsum(lengths)
    total = float(lengths.sum())
    places = np.linspace(0, total, min(int(total / radius), _MOST_BEADS), endpoint=False)
    step = np.searchsorted(ends, places, side="right")
    middles = tips[step + 1] - steps[step] * ((ends[step] - places) / lengths[step])[:, None]
    return _painted(_beads(middles, radius), PATH_COLOUR)


def obstacle_solid(obstacle: Obstacle) -> Solid:
    geometry = surface(obstacle)
    vertices = transformed(obstacle.pose, geometry.vertices)
    is_cloud = geometry.faces is None
    triangles = _beads(vertices, obstacle.radius) if is_cloud else vertices[geometry.faces]
    return _painted(triangles, appearance(obstacle)[:3])


def _beads(middles: Array, radius: float) -> Array:
    bead = sphere(radius, 12 if len(middles) < 300 else 4).triangles
    return np.asarray(middles[:, None, None] + bead).reshape(-1, 3, 3)


def _painted(triangles: Array, rgb: ArrayLike) -> Solid:
    return Solid(triangles, np.broadcast_to(rgb, (len(triangles), 3)))
