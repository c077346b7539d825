"""Where a segment's joints run: in their own segment, and in those that they pass."""

import numpy as np

from clarke_core._robot.robot import Part, Robot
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


class ProximalBends:
    """The bends of the segments so far, which coupled routing makes the next one's joints feel."""

    def __init__(self, robot: Robot) -> None:
        self._is_coupled = robot.routing == "coupled"
        self._each: dict[str, Array] = {}
        self._total: Array | None = None

    def add(self, part: Part, coordinates: Array) -> None:
        """Take in the next part, with its own coordinates."""
        if self._is_coupled and isinstance(part, Segment):
            bend = self._each[part.name] = coordinates[..., : part._bends] @ part._bending.T
            self._total = bend if self._total is None else self._total + bend

    def shifted(self, part: Part, joints: Array, sign: int) -> Array:
        """Return the next part's own joints with what they feel added, or for -1 taken off."""
        if self._total is None or not isinstance(part, Segment):
            return joints
        felt = self._total @ part._holes.T
        for name, _ in part.through:
            if name in self._each:
                felt += self._each[name] @ (holes_in(part, name) - part._holes).T
        if part.extras:
            felt = np.concatenate([felt, np.zeros_like(joints[..., part.joints :])], axis=-1)
        return np.asarray(joints + felt if sign > 0 else joints - felt)
