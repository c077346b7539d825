"""The configurations that a robot may take: those within the limit of every block."""

import numpy as np

from clarke_core._robot.robot import Robot
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array


def check_limits(part: Robot | Segment, q: Array) -> None:
    """Raise unless a robot's or a segment's finite coordinates are within its limits."""
    for block in part._blocks:
        block.check(q[block.coordinates])


def clamp(robot: Robot, q: Array) -> Array:
    """Return the nearest configurations (..., dof) within the limits."""
    clamped = np.array(q, dtype=float)
    for block in robot._blocks:
        clamped[..., block.coordinates] = block.clamp(clamped[..., block.coordinates])
    return clamped


def home(robot: Robot) -> Array:
    """Return the straight configuration, with extension and twist as near zero as they may be."""
    return clamp(robot, np.zeros(robot.dof))
