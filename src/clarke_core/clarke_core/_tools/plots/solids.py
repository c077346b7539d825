"""The robot's body, the tip's path and obstacles as coloured triangles in the world."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models import Cone, Drawing, body_profile, colour
from clarke_core._models.arcs import tilted_toward, transformed
from clarke_core._planning.scene import (
    PATH_COLOUR,
    Obstacle,
    appearance,
    circle,
    skin,
    sphere,
    surface,
)
from clarke_core._robot import Array, Robot

_SIDES = 24
_MOST_BEADS = 5000


class Solid(NamedTuple):
    triangles: Array  # (n, 3, 3)
    colours: Array  # (n, 3)


def joined(solids: Iterable[Solid]) -> Solid:
    parts = [Solid(np.zeros((0, 3, 3)), np.zeros((0, 3))), *solids]
    return Solid(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def body_solid(robot: Robot, base: Array, drawing: Drawing) -> Solid:
    """Return each segment as a tube of its body's radius with round ends, and the stage."""
    parts, look = [], drawing.look
    for index, (segment, frames) in enumerate(
        zip(robot.segments, base @ drawing.frames, strict=True)
    ):
        radii, middles = body_profile(segment), frames[:, :3, 3]
        rings = radii[:, None, None] * circle(_SIDES) @ frames[:, :3, :2].swapaxes(1, 2)
        below, above = np.split(sphere(1.0, _SIDES).triangles, 2)
        ends = [(-1, above), (0, below)][: 2 if index else 1]
        # Within the next tube of the same radius, an end must not show.
        caps = [transformed(frames[i], 0.98 * radii[i] * half) for i, half in ends]
        tube = skin(rings + middles[:, None]).triangles
        parts.append(_painted(np.concatenate([tube, *caps]), colour(index)))
    cones = list(zip(look.cones, drawing.poses, strict=True))[len(look.places) :]
    for start, end in drawing.stage_strokes if robot.stage else ():
        pen, pose = look.pens[-1], tilted_toward(np.eye(4), end - start)
        pose[:3, 3] = (start + end) / 2
        cones.append((Cone("stage", (pen.width / 2,) * 2, math.dist(start, end), pen.colour), pose))
    for cone, pose in cones:
        triangles = skin(transformed(base @ pose, cone.rings(_SIDES))).triangles
        parts.append(_painted(triangles, cone.colour))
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
