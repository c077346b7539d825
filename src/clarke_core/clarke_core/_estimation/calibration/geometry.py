"""How a fit changes a robot's geometry, so that each segment stays of its kind."""

import math
from dataclasses import replace

import numpy as np

from clarke_core._models.arcs import base_pose, tilted, tilted_toward
from clarke_core._robot import Array, Axis, Robot, Segment, tendon_pairs

_TOOL_RANGE = 2.0  # The factor by which a tool may be longer or shorter than the file's.


def base_size(robot: Robot) -> int:
    """Return how many numbers of the base's pose tips can tell.

    A turn about its own axis looks like a turn of all holes, unless the stage has another axis.
    """
    return 5 + any(any(axis.direction[:2]) for axis in robot.stage)


def moved_base(pose: Array, change: Array) -> Array:
    """Return `pose` as `tilted` does, and turned about its own axis by a sixth number, if any."""
    moved = tilted(pose, change[:5])
    if len(change) > 5:
        moved[:3, :2] = moved[:3, :2] @ turn_matrix(change[5])
    return moved


def without_yaw(nominal: Robot, pose: Array) -> tuple[Array, float]:
    """Return a base that is not turned from the file's unless tips can tell, and the turn [rad]."""
    if base_size(nominal) == 6:
        return pose, 0.0
    upright = tilted_toward(base_pose(nominal.base), pose[:3, 2])
    upright[:3, 3] = pose[:3, 3]
    return upright, math.atan2(upright[:3, 1] @ pose[:3, 0], upright[:3, 0] @ pose[:3, 0])


def turn_matrix(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def zero_spreads(robot: Robot) -> Array:
    """Return how far each axis' zero may plausibly be off, or 0 where tips cannot tell it.

    The base takes up the zero of an axis that could as well come first, and the holes take up that
    of a turn about z that could as well come last.
    """

    def swaps(axis: Axis, others: tuple[Axis, ...]) -> bool:
        return all(
            axis.kind == other.kind == "slide"
            or np.linalg.norm(np.cross(axis.direction, other.direction)) < 1e-6
            for other in others
        )

    spreads = []
    for i, axis in enumerate(robot.stage):
        is_roll = axis.kind == "turn" and not any(axis.direction[:2])
        is_hidden = swaps(axis, robot.stage[:i]) or (is_roll and swaps(axis, robot.stage[i:]))
        spreads.append(0.0 if is_hidden else 0.2 * axis._blocks[0].unit)
    return np.array(spreads)


def with_zeros(stage: tuple[Axis, ...], changes: Array) -> tuple[Axis, ...]:
    """Add to the axes' offsets. Their ranges follow, so that the motors go as far as before."""
    return tuple(
        replace(a, offset=a.offset + change, range=(a.range[0] - change, a.range[1] - change))
        for a, change in zip(stage, changes.tolist(), strict=True)
    )


def has_bare_tool(robot: Robot) -> bool:
    """Tell whether the tracker measures the end of a tool, and so its length."""
    return robot.segments[-1].rigid and not any(robot.marker)


def with_marker_raised(nominal: Robot, robot: Robot, rise: float) -> Robot:
    """Move what the tracker measures along the tip's axis. A bare tool grows, as far as it may."""
    *segments, last = robot.segments
    if has_bare_tool(nominal):
        length = min(max(last.length + rise, last.length / _TOOL_RANGE), last.length * _TOOL_RANGE)
        last, rise = replace(last, length=float(length)), last.length + rise - length
    marker = (*robot.marker[:2], float(robot.marker[2] + rise))
    return replace(robot, segments=(*segments, last), marker=marker)


class Holes:
    """Which holes a fit places, and how the others follow.

    A pair stays opposite, a planar segment planar, and three holes on one line stay on one.
    """

    def __init__(self, nominal: Robot) -> None:
        self._nominal, pairs = nominal, tendon_pairs(nominal)
        self._pairs = [pairs.within(own) for own in nominal.joint_slices]
        # For each segment's joints, the joint whose change of angle and of radius each follows.
        self._leaders = []
        for segment, paired in zip(nominal.segments, self._pairs, strict=True):
            angles, radii = leaders = np.tile(np.arange(segment.joints), (2, 1))
            for joint, opposite in paired:
                leaders[:, opposite] = joint
            is_lined_up = segment.joints > 2 and segment._bends == 2 and not segment._tells_offset
            if segment._bends == 1 or is_lined_up:
                angles[:] = angles[0]
            if is_lined_up:
                radii[:] = radii[0]
            self._leaders.append(leaders)

    def free(self, index: int) -> Array:
        """Tell (2, joints) whether each angle and each radius of a segment is fitted."""
        return np.asarray(self._leaders[index] == np.arange(self._leaders[index].shape[1]))

    def placed(self, index: int, angles: Array, radii: Array, through: Array) -> Segment:
        """Return a segment with new holes. `through` has a further factor for each entry."""
        old, (turners, scalers) = self._nominal.segments[index], self._leaders[index]
        drawn, sizes = np.array(old.angles), np.array(old.radii)
        angles = angles[turners] + (drawn - drawn[turners])
        radii = radii[scalers] * (sizes / sizes[scalers])
        for joint, opposite in self._pairs[index]:
            angles[opposite], radii[opposite] = angles[joint] + math.pi, radii[joint]

        def alike(others: tuple[float, ...], factor: float = 1.0) -> tuple[float, ...]:
            return tuple((factor * radii / sizes * others).tolist())

        end = replace(old.end, radii=alike(old.end.radii)) if old.end.radii else old.end
        passed = zip(old.through, through, strict=True)
        return replace(
            old,
            angles=tuple((angles % (2 * math.pi)).tolist()),
            radii=tuple(radii.tolist()),
            end=end,
            through=tuple((name, alike(others, factor)) for (name, others), factor in passed),
        )
