"""How far readings move a robot, whichever way its joints are numbered and wherever their zero."""

import numpy as np

from clarke_core._robot import (
    Array,
    Robot,
    Segment,
    actuated_joints,
    farthest_reach,
    from_actuators,
    layout,
)


def reach(robot: Robot) -> float:
    """Return the farthest [m] that the tip's marker can be from the base."""
    return farthest_reach(robot) + float(np.linalg.norm(robot.marker))


def as_lengths(robot: Robot, readings: Array) -> Array:
    """Return readings in which a twist or an axis is the pull [m] that moves the tip as far."""
    radius = np.mean([segment.radius for segment in robot.segments])
    blocks = [robot._joint_blocks[joint] for joint in actuated_joints(robot)]
    scales = [1.0 if b.kind in ("bend", "extension") else radius / b.unit for b in blocks]
    return np.asarray(readings * scales)


def joint_changes(robot: Robot, changes: Array) -> Array:
    """Return the changes of joint vectors for those of readings (rows, actuators)."""
    zero = np.zeros((1, changes.shape[1]))
    return np.asarray(from_actuators(robot, changes) - from_actuators(robot, zero))


def bends(robot: Robot, joints: Array) -> Array:
    """Return the angles (rows, segments) that each segment's joints stand for.

    With coupled routing, they include the bends of the segments before.
    """
    return np.column_stack([_bend(segment, joints[:, own]) for segment, own, _ in layout(robot)])


def _bend(segment: Segment, joints: Array) -> Array:
    pulls = joints[:, : segment.joints]
    if segment.joints <= segment._bends:  # Then all that they do is bend.
        return np.asarray(np.linalg.norm(pulls @ segment._encoder.T, axis=1) / segment.radius)
    return np.asarray(np.sqrt(segment._bends) * np.std(pulls, axis=1) / segment.radius)
