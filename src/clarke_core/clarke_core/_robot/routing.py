"""Where a segment's joints run: in their own segment, and in those that they pass."""

import numpy as np

from clarke_core._robot.robot import Robot
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array


def passed_segments(robot: Robot, index: int) -> range:
    """Return the segments in which the joints of segment `index` run. Its own is the last."""
    return range(0 if robot.routing == "coupled" else index, index + 1)


def holes_along(segment: Segment, passed: Segment, fractions: Array) -> Array:
    """Return x and y (fractions, joints, 2) of a segment's joints, at `fractions` of `passed`.

    They taper and wind in their own segment, and run parallel to the backbone in the others.
    """
    shares = np.asarray(fractions, dtype=float)[:, None]
    if passed.name != segment.name:
        return np.broadcast_to(holes_in(segment, passed.name), (len(shares), segment.joints, 2))
    radii = segment.radii + shares * np.subtract(segment.end.radii or segment.radii, segment.radii)
    angles = segment.angles + shares * segment.end.turn
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)


def holes_in(segment: Segment, earlier: str) -> Array:
    """Return x and y (joints, 2) of a segment's joints in the earlier segment of that name."""
    radii = dict(segment.through).get(earlier, segment.radii)
    return np.asarray(segment._directions * np.array(radii)[:, None])
