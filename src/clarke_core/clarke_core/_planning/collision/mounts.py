"""What the robot stands on: the obstacles that the first stretch of its body may touch."""

import math
from collections.abc import Callable

import numpy as np

from clarke_core._models.arcs import stage_poses
from clarke_core._planning.collision import layout
from clarke_core._planning.collision.shape_paths import ALLOWANCE
from clarke_core._robot import Array, Robot, clamp, home, sample_evenly

_MOUNTED = 2  # At most so many body radii and margins of the backbone may touch a mount.
_MOUNT_ROOM = 1.15  # Of the body radius and the margin, so that the first free cell can bend.
_SAMPLES = 500
_STILL = 1e-9  # m


def mark_mounts(
    robot: Robot,
    table: Array,
    radius: float,
    margin: float,
    ends: Array,
    distances: Callable[[Array], Array],
) -> int:
    """Mark what is behind the base at home, and so near that the body could never be clear of it.

    Return the fewest cells that clear a straight robot of these mounts. `table` is
    `World.obstacles`, `ends` the cells' arc lengths, and `distances` gives (obstacles, n).
    """
    seat, up, offsets = _base_places(robot)
    ends = ends[: np.searchsorted(ends, _MOUNTED * (radius + margin)) + 1]
    found = distances(seat + np.outer(np.concatenate([[0, radius], ends]), up))
    is_near = found[:, 0] < radius + margin + 3 * ALLOWANCE
    is_mount = is_near & (found[:, 1] - found[:, 0] > 0.5 * radius)
    if not is_mount.any():
        return 0
    is_free = (found[is_mount, 2:-1] > _MOUNT_ROOM * (radius + margin)).all(axis=0)
    exempt = int(np.append(is_free, True).argmax()) + 1
    # A base that travels could run into another part of its mount, unless it stays above all of it.
    is_floor = _tops(table, seat, up) + np.minimum(found[:, 0], 0) < ALLOWANCE
    is_safe = (is_floor & ((offsets @ up).min() > -_STILL)) | (np.abs(offsets).max() < _STILL)
    table[:, layout.MOUNT] = np.where(is_mount, np.where(is_safe, math.inf, ends[exempt - 1]), 0)
    table[:, layout.SEAT : layout.SEAT + 3], table[:, layout.UP : layout.UP + 3] = seat, up
    return exempt


def _base_places(robot: Robot) -> tuple[Array, Array, Array]:
    """Return the base's place and z axis at home, and how far (n, 3) the stage takes it away."""
    if "base_places" not in robot._memo:
        q = sample_evenly(robot, _SAMPLES if robot.stage else 1, 0)
        q = clamp(robot, 2 * q - q.mean(axis=0))  # Half of the values are then at a limit.
        poses = stage_poses(robot, np.vstack([home(robot), q]))
        places = poses[:, :3, 3]
        robot._memo["base_places"] = places[0], poses[0, :3, 2], places - places[0]
    found: tuple[Array, Array, Array] = robot._memo["base_places"]
    return found


def _tops(table: Array, seat: Array, up: Array) -> Array:
    """Return a height above `seat` that each obstacle does not pass."""
    middles, extents, normals = (
        table[:, first : first + 3] for first in (layout.MIDDLE, layout.EXTENT, layout.FRAME + 8)
    )
    is_level = (table[:, layout.KIND] == layout.PLANE) & (normals @ up > 1 - 1e-9)
    return np.asarray((middles - seat) @ up + np.where(is_level, 0, extents @ np.abs(up)))
