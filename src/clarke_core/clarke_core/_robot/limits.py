"""The configurations that a robot may take: those within the limit of every block."""

import numpy as np

from clarke_core._robot.robot import Part, Robot
from clarke_core._robot.vectors import Array


def check_limits(part: Robot | Part, q: Array) -> None:
    """Raise unless the finite coordinates of a robot or a part of it are within its limits."""
    for block in part._blocks:
        block.check(q[block.coordinates])


def clamp(robot: Robot, q: Array) -> Array:
    """Return the nearest configurations (..., dof) within the limits."""
    clamped = np.array(q, dtype=float)
    for block in robot._blocks:
        clamped[..., block.coordinates] = block.clamp(clamped[..., block.coordinates])
    return clamped


def furthest(robot: Robot, directions: Array) -> Array:
    """Return the configurations (..., dof) within the limits that go furthest in each direction."""
    return np.concatenate([b.furthest(directions[..., b.coordinates]) for b in robot._blocks], -1)


def middle(robot: Robot) -> Array:
    """Return a configuration that is far from every limit."""
    return np.concatenate([block.middle for block in robot._blocks])


def home(robot: Robot) -> Array:
    """Return the straight configuration, with all else as near zero as it may be."""
    return clamp(robot, np.zeros(robot.dof))


def can_advance(robot: Robot) -> bool:
    """Tell whether it has a stage that slides, or a segment that extends."""
    return any(block.shift and block.high > block.low for block in robot._blocks)
