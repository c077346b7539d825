"""What a segment's holes can do: the bends that they span, and those that tendons can pull."""

import math

import numpy as np

from clarke_core._robot.settings import Range
from clarke_core._robot.vectors import Array

_ON_A_LINE = 1e-4  # Of the mean radius.
OPPOSITE = 0.002  # rad by which two holes may miss one plane: π may be written 3.14.


def span(holes: Array) -> Array:
    """Return the directions (2, n) of the bend coordinates: none, the first hole's, or x and y."""
    if not len(holes):
        return np.zeros((2, 0))
    directions = holes / np.hypot(*holes.T)[:, None]
    x, y = directions[0]
    is_planar = np.abs(directions @ (-y, x)).max() <= OPPOSITE and not _fill_a_plane(holes)
    return directions[:1].T if is_planar else np.eye(2)


def tells_offset(decoder: Array) -> bool:
    """Tell whether a displacement that all joints have in common differs from every bend."""
    joints, bends = decoder.shape
    if joints <= bends:
        return False
    return bool(np.linalg.svd(decoder - decoder.mean(axis=0))[1][-1] >= _ON_A_LINE)


def pulled_planes(holes: Array) -> Range | None:
    """Return the planes [rad] between which holes on one line pull, if that line misses the middle.

    Three holes that are not on one line are taken to bend a segment every way.
    """
    if _fill_a_plane(holes):
        return None
    middle = math.atan2(*holes.mean(axis=0)[::-1])
    angles = (np.arctan2(holes[:, 1], holes[:, 0]) - middle + math.pi) % (2 * math.pi) - math.pi
    low, high = (middle + np.sort(angles)[[0, -1]]).round(14) + 0.0  # So that 0 is printed as 0.
    return float(low), float(high)


def _fill_a_plane(holes: Array) -> bool:
    return tells_offset(holes / np.hypot(*holes.T).mean())
