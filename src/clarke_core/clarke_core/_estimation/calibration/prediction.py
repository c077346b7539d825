"""The tip positions that a robot's model predicts for logged actuator values."""

import numpy as np

from clarke_core._models import ideal_tips
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._robot import Array, Robot, from_actuators, offsets

_BLOCK = 8192  # Rows. The whole shapes of a long log would fill the memory.


def logged_joints(robot: Robot, readings: Array) -> Array:
    """Return joint vectors for readings (rows, actuators), with the zero offsets taken off."""
    return from_actuators(robot, readings - offsets(robot))


def predict_tips(robot: Robot, readings: Array) -> Array:
    """Return tip positions (rows, 3) in the world. They are NaN where a shape fails."""
    blocks = np.array_split(logged_joints(robot, readings), 1 + len(readings) // _BLOCK)
    tips = [marked(robot, robot._model.at_joints(joints).tip) for joints in blocks]
    return transformed(base_pose(robot.base), np.concatenate(tips))


def local_tips(robot: Robot, q: Array) -> Array:
    """Return where the marker on the tip of an ideal robot is, in base_link."""
    return marked(robot, ideal_tips(robot, q))


def marked(robot: Robot, poses: Array) -> Array:
    return transformed(poses, robot.marker)
