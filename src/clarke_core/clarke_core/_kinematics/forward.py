"""The tip pose, its Jacobian, and frames along the backbone."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._arcs import BEND, LENGTH, TWIST, about, as_stations
from clarke_core._errors import ClarkeError, unknown
from clarke_core._kinematics.backend import NO_STATIONS, evaluate
from clarke_core._model import Array, Robot

FRAMES = ("material", "torsion_free", "bending_plane", "frenet")


def forward_kinematics(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip poses (..., 4, 4) in the base frame, for configurations (..., dof)."""
    return evaluate("tip", robot, q, (4, 4), NO_STATIONS)


def tip_jacobian(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip's Jacobians (..., 6, dof): linear rows, then angular, in the base frame."""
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
    if arc_lengths is None:
        stations = _even_stations(len(robot.segments))
        poses = evaluate("shape", robot, q, (len(stations), 4, 4), stations)
    else:
        stations = as_stations(robot._table[:, LENGTH], arc_lengths)
        order = np.lexsort(stations.T[::-1])
        poses = evaluate("shape", robot, q, (len(stations), 4, 4), stations[order])
        if np.any(np.diff(order) < 0):
            poses = poses[..., np.argsort(order), :, :]
    if frame == "material":
        return poses
    turned: Array = poses @ about(2, _roll(robot, np.asarray(q, dtype=float), stations, frame))
    return turned


@lru_cache(maxsize=128)
def _even_stations(segments: int) -> Array:
    return np.array([(index, step / 10) for index in range(segments) for step in range(1, 11)])


def _roll(robot: Robot, q: Array, stations: Array, frame: str) -> Array:
    """Return the angles (..., frames) about the tangent from the material frame to `frame`."""
    if frame not in FRAMES:
        raise ClarkeError(unknown("frame", frame, FRAMES))
    index, part = stations[:, 0].astype(int), stations[:, 1]
    bend, twist = (robot._table[:, column].astype(int) for column in (BEND, TWIST))
    twists = q[..., twist] * (twist >= 0)
    plane = np.arctan2(q[..., bend + 1] + 0.0, q[..., bend] + 0.0)[..., index]
    within = twists[..., index] * part
    before = (np.cumsum(twists, axis=-1) - twists)[..., index]
    rolls = {"frenet": plane, "bending_plane": plane - within, "torsion_free": -before - within}
    return np.asarray(rolls[frame])
