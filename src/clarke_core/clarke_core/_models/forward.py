"""The tip pose, its Jacobian, and frames along the backbone."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._models.arcs import BEND, LENGTH, TWIST, about, as_stations
from clarke_core._models.constant_curvature.batches import NO_STATIONS, evaluate
from clarke_core._models.rod import check_settled, commanded, commanded_jacobians, commanded_tips
from clarke_core._robot import Array, Robot, segment_edges

FRAMES = ("material", "torsion_free", "bending_plane", "frenet")


def forward_kinematics(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip poses (..., 4, 4) in the base frame, for configurations (..., dof)."""
    if robot.is_elastic:
        return commanded_tips(robot, q)
    return evaluate("tip", robot, q, (4, 4), NO_STATIONS)


def tip_jacobian(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip's Jacobians (..., 6, dof): linear rows, then angular, in the base frame."""
    if robot.is_elastic:
        return commanded_jacobians(robot, q)
    return evaluate("jacobian", robot, q, (6, robot.dof), NO_STATIONS)


def backbone(
    robot: Robot, q: ArrayLike, arc_lengths: ArrayLike | None = None, *, frame: str = "material"
) -> Array:
    """Return poses (..., frames, 4, 4) along the backbone, each with z on the tangent.

    `arc_lengths` [m] count from the base along the unextended robot. The default is ten even steps
    in each segment, of which the last is the segment's end. `frame` sets the x axis:

    - `material` stays with the disks, as the tip pose does.
    - `torsion_free` never turns about the tangent. It is `material` where nothing twists.
    - `frenet` points to the centre of curvature, and is `material` in a straight segment.
    - `bending_plane` is paper A's eq. 75: `frenet` at the segment's base, carried without torsion.
    """
    if frame not in FRAMES:
        raise ClarkeError(unknown("frame", frame, FRAMES))
    table, count = robot._table, len(robot.segments)
    if robot.is_elastic:
        state = check_settled(commanded(robot, q), "q")
        places = even_arc_lengths(robot, 10)[:, 1:].ravel() if arc_lengths is None else arc_lengths
        poses, stations = state.frames(places), state._stations(places)
    elif arc_lengths is None:
        stations = _even_stations(count)
        poses = evaluate("shape", robot, q, (len(stations), 4, 4), stations)
    else:
        stations = as_stations(table[:, LENGTH], arc_lengths)
        order = np.lexsort(stations.T[::-1])
        poses = evaluate("shape", robot, q, (len(stations), 4, 4), stations[order])
        if np.any(np.diff(order) < 0):
            poses = poses[..., np.argsort(order), :, :]
    if frame == "material":
        return poses
    if robot.is_elastic:
        rolls = _roll(state._rod.table, state._coordinates, state._owners, stations, frame)
    else:
        rolls = _roll(table, np.asarray(q, dtype=float), np.arange(count), stations, frame)
    turned: Array = poses @ about(2, rolls)
    return turned


def even_arc_lengths(robot: Robot, steps: int) -> Array:
    """Return (segments, steps + 1) arc lengths, from each segment's base to its end."""
    edges = segment_edges(robot)
    return np.linspace(edges[:-1], edges[1:], steps + 1, axis=1)


@lru_cache(maxsize=128)
def _even_stations(segments: int) -> Array:
    return np.array([(index, step / 10) for index in range(segments) for step in range(1, 11)])


def _roll(table: Array, q: Array, owners: Array, stations: Array, frame: str) -> Array:
    """Return the angles (..., frames) about the tangent from the material frame to `frame`.

    `table` and `q` are of a chain of arcs, and `owners` holds each arc's segment.
    """
    index, part = stations[:, 0].astype(int), stations[:, 1]
    bend, twist = (table[:, column].astype(int) for column in (BEND, TWIST))
    twists = q[..., twist] * (twist >= 0)
    planes = np.arctan2(q[..., bend + 1] + 0.0, q[..., bend] + 0.0)
    before, first = np.cumsum(twists, axis=-1) - twists, np.searchsorted(owners, owners[index])
    within = twists[..., index] * part
    rolls = {
        "frenet": planes[..., index],
        "bending_plane": planes[..., first] - (before[..., index] - before[..., first] + within),
        "torsion_free": -before[..., index] - within,
    }
    return np.asarray(rolls[frame])
