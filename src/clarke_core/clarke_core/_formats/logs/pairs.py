"""The readings of a robot whose tendons are paired. Its log tells only where the motors were."""

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Robot,
    actuated_joints,
    motor_joints,
    offsets,
    pretensions,
    tendon_pairs,
)

_APART = 0.2  # Of the joints' usual travel: by how much the mean of a pair may wander,
_NOISE = 2e-4  # or by this [m].


def for_each_joint(robot: Robot, readings: Array) -> Array:
    """Return readings (rows, actuated joints), also for those with a column for each motor."""
    joints, pairs = actuated_joints(robot), tendon_pairs(robot)
    if readings.shape[1] == len(joints):
        return readings
    values = np.empty((len(readings), len(joints)))
    values[:, [joints.index(joint) for joint in motor_joints(robot)]] = readings
    return pairs.mirrored(values, values[:, pairs.joints])


def with_file_tension(robot: Robot, readings: Array) -> Array:
    """Return finite readings (rows, actuated joints) in which each pair has the file's mean.

    No motor sees that mean. One log has 0 there, and another the pretension.
    """
    if not (pairs := tendon_pairs(robot)):
        return readings
    allowed = max(_APART * _spread(readings[:, len(robot.stage) :]).max(), _NOISE)
    for motor, joint, opposite, wander in zip(
        pairs.motors, pairs.joints, pairs.opposites, _spread(pairs.common(readings)), strict=True
    ):
        if wander > allowed:
            raise ClarkeError(
                f"{robot.joint_names[joint]} and {robot.joint_names[opposite]} share {motor}, "
                "but do not move against each other in the log: check the order of its columns"
            )
    by_hand = offsets(robot) + pretensions(robot)
    return np.asarray(pairs.tied(readings - by_hand) + by_hand)


def _spread(values: Array) -> Array:
    """Return how far each column strays from its median, but for a few glitches."""
    return np.asarray(np.quantile(np.abs(values - np.median(values, axis=0)), 0.9, axis=0))
