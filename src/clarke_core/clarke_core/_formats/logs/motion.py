"""How far readings move a robot, whichever way its joints are numbered and wherever their zero."""

import numpy as np

from clarke_core._robot import (
    Array,
    Robot,
    actuated_joints,
    from_actuators,
    layout,
    longest_lengths,
)


def reach(robot: Robot) -> float:
    """Return the farthest [m] that the tip's marker can be from the base."""
    return float(longest_lengths(robot).sum() + np.linalg.norm(robot.marker))


def as_lengths(robot: Robot, readings: Array) -> Array:
    """Return readings in which a twist is the way [m] that it takes a joint around the backbone."""
    radius = np.mean([segment.radius for segment in robot.segments])
    scales = [radius if joint.endswith("_twist") else 1.0 for joint in actuated_joints(robot)]
    return np.asarray(readings * scales)


def joint_changes(robot: Robot, changes: Array) -> Array:
    """Return the changes of joint vectors for those of readings (rows, actuators)."""
    zero = np.zeros((1, changes.shape[1]))
    return np.asarray(from_actuators(robot, changes) - from_actuators(robot, zero))


def bends(robot: Robot, joints: Array) -> Array:
    """Return the angles (rows, segments) that each segment's joints stand for.

    With coupled routing, they include the bends of the segments before.
    """
    return np.column_stack(
        [
            np.sqrt(2) * np.std(joints[:, own][:, : segment.joints], axis=1) / segment.radius
            for segment, own, _ in layout(robot)
        ]
    )
