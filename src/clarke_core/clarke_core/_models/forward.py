"""The tip pose, frames along the backbone, and their Jacobians, from the robot's model."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._models.arcs import about, as_stations
from clarke_core._robot import Array, Robot

FRAMES = ("material", "torsion_free", "bending_plane", "frenet")


def forward_kinematics(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip poses (..., 4, 4) in the base frame, for configurations (..., dof)."""
    return robot._model.tips(q)


def tip_jacobian(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip's Jacobians (..., 6, dof): linear rows, then angular, in the base frame."""
    return robot._model.tip_jacobians(q)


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
    model = robot._model
    poses = model.backbone(q) if arc_lengths is None else model.frames(q, arc_lengths)
    if frame == "material":
        return poses
    places = model.backbone_arc_lengths if arc_lengths is None else arc_lengths
    arcs, stations = model.arcs(np.asarray(q, dtype=float)), as_stations(model.lengths, places)
    turned: Array = poses @ about(2, _roll(arcs, model.owners, stations, frame))
    return turned


def backbone_jacobian(robot: Robot, q: ArrayLike, arc_lengths: ArrayLike | None = None) -> Array:
    """Return the Jacobians (..., frames, 6, dof) of `backbone`'s material frames.

    The rows are those of `tip_jacobian`: linear, then angular, in the base frame.
    """
    model = robot._model
    return model.jacobian(q, model.backbone_arc_lengths if arc_lengths is None else arc_lengths)


def _roll(arcs: Array, owners: Array, stations: Array, frame: str) -> Array:
    """Return the angles (..., frames) about the tangent from the material frame to `frame`."""
    index, part, twists = stations[:, 0].astype(int), stations[:, 1], arcs[..., 2] * (owners >= 0)
    planes = np.arctan2(0.0 - arcs[..., 0], arcs[..., 1] + 0.0)
    before, first = np.cumsum(twists, axis=-1) - twists, np.searchsorted(owners, owners[index])
    within = twists[..., index] * part
    rolls = {
        "frenet": planes[..., index],
        "bending_plane": planes[..., first] - (before[..., index] - before[..., first] + within),
        "torsion_free": -before[..., index] - within,
    }
    return np.asarray(rolls[frame])
