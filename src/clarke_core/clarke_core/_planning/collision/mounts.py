"""What the robot stands on: the obstacles that the first stretch of its body may touch."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clarke_core._models.arcs import stage_poses
from clarke_core._planning.collision import layout
from clarke_core._planning.collision.shape_paths import ALLOWANCE
from clarke_core._robot import Array, Robot, clamp, home, sample_evenly

_MOUNTED = 2  # At most so many body radii and margins of the backbone may touch a mount.
_MOUNT_ROOM = 1.15  # Of the body radius and the margin, so that the first free cell can bend.
_SAMPLES = 500
_STILL = 1e-9  # m or rad


class _Seat(NamedTuple):
    """The first segment's base at home, and what the stage can do to it."""

    place: Array
    up: Array
    travels: bool
    sinks: bool
    tilts: bool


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
    seat = _seat(robot)
    ends = ends[: np.searchsorted(ends, _MOUNTED * (radius + margin)) + 1]
    found = distances(seat.place + np.outer(np.concatenate([[0, radius], ends]), seat.up))
    is_near = found[:, 0] < radius + margin + 3 * ALLOWANCE
    is_mount = is_near & (found[:, 1] - found[:, 0] > 0.5 * radius)
    if not is_mount.any():
        return 0
    is_free = (found[is_mount, 2:-1] > _MOUNT_ROOM * (radius + margin)).all(axis=0)
    exempt = int(np.append(is_free, True).argmax()) + 1
    # A base that travels could run into another part of its mount.
    is_safe = _is_floor(table, seat, found[:, 0]) | (not seat.travels)
    table[:, layout.MOUNT] = np.where(is_mount, np.where(is_safe, math.inf, ends[exempt - 1]), 0)
    table[:, layout.SEAT : layout.SEAT + 3] = seat.place
    table[:, layout.UP : layout.UP + 3] = seat.up
    return exempt


def _seat(robot: Robot) -> _Seat:
    if "seat" not in robot._memo:
        q = sample_evenly(robot, _SAMPLES if robot.stage else 1, 0)
        q = clamp(robot, 2 * q - q.mean(axis=0))  # Half of the values are then at a limit.
        poses = stage_poses(robot, np.vstack([home(robot), q]))
        up, place = poses[0, :3, 2:].T
        turns, ways = (poses - poses[0])[:, :3, 2:].transpose(2, 0, 1)
        abilities = (np.abs(ways).max(), -(ways @ up).min(), np.abs(turns).max())
        robot._memo["seat"] = _Seat(place, up, *(bool(size > _STILL) for size in abilities))
    seat: _Seat = robot._memo["seat"]
    return seat


def _is_floor(table: Array, seat: _Seat, distances: Array) -> Array:
    """Tell which obstacles, at `distances` from the seat, the first stretch always stays above.

    If it tilts, only an endless plane is sure to meet the rest of the body first.
    """
    middles, extents, normals = (
        table[:, first : first + 3] for first in (layout.MIDDLE, layout.EXTENT, layout.FRAME + 8)
    )
    is_level = (table[:, layout.KIND] == layout.PLANE) & (normals @ seat.up > 1 - 1e-9)
    tops = (middles - seat.place) @ seat.up + extents @ np.abs(seat.up)
    is_below = (tops + np.minimum(distances, 0) < ALLOWANCE) & (not seat.tilts)
    return np.asarray((is_level | is_below) & (not seat.sinks))
