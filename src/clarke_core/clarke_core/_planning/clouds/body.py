"""The robot's body as balls, and which points lie in them."""

import math

import numpy as np

from clarke_core._models import draw
from clarke_core._robot import Array, Robot, body_radii

_MOST_STEPS = 25  # From ball to ball, along a chord of the drawing.
_BLOCK = 1 << 15  # Distances that are worked out at once, within the processor's cache.


def body_balls(robot: Robot, q: Array, padding: float) -> tuple[Array, Array]:
    """Return the centres (n, 3) in base_link and the radii of balls that cover the padded body.

    `q` (shapes, dof) are the configurations that it may have had. The first ball is at the base.
    """
    frames = np.array([draw(robot, shape).frames for shape in q])  # A drawing compiles nothing.
    points, tangents = frames[..., :3, 3], frames[..., :3, 2]
    chords = np.diff(points, axis=2)
    lengths = np.linalg.norm(chords, axis=-1)
    bulges = lengths * np.linalg.norm(np.diff(tangents, axis=2), axis=-1) / 7  # An arc's, at most.
    cones = np.array([np.linspace(*body_radii(s), points.shape[2]) for s in robot.segments])
    radii, flares = cones[:, :-1] + padding + bulges, np.diff(cones)[..., None]
    steps = min(math.ceil((2 * lengths / radii).max()), _MOST_STEPS)
    shares = np.linspace(0, 1, steps + 1)
    centres = points[:, :, :-1, None] + chords[..., None, :] * shares[:, None]
    radii = radii[..., None] + flares * shares + np.abs(flares) / steps
    return centres.reshape(-1, 3), np.hypot(radii, lengths[..., None] / steps / 2).ravel()


def in_balls(points: Array, centres: Array, radii: Array | float) -> Array:
    """Tell for each of `points` (n, 3) whether it is in any of the balls."""
    found = np.zeros(len(points), dtype=bool)
    if not len(centres):
        return found
    margin = np.max(radii)
    low, high = centres.min(axis=0) - margin, centres.max(axis=0) + margin
    x, y, z = ((low[i] <= points[:, i]) & (points[:, i] <= high[i]) for i in range(3))
    near = np.flatnonzero(x & y & z)
    centres = centres - low
    # |p - c|² < r² is |p|² / 2 < p·c + (r² - |c|²) / 2, which is one product of matrices.
    balls = np.vstack([centres.T, (np.square(radii) - np.square(centres).sum(axis=1)) / 2])
    own = np.column_stack([points[near] - low, np.ones(len(near))])
    blocks = np.array_split(own, 1 + len(near) * len(centres) // _BLOCK)
    depths = np.concatenate([(block @ balls).max(axis=1) for block in blocks])
    found[near] = np.square(own[:, :3]).sum(axis=1) / 2 < depths
    return found
