"""Between the actuators and the segments, for the one vector of a tick."""

from collections.abc import Callable

import numpy as np

from clarke_core._robot.actuators import actuated_joints, from_actuators, to_actuators
from clarke_core._robot.pairs import tendon_pairs
from clarke_core._robot.robot import Robot
from clarke_core._robot.transform import route, unroute
from clarke_core._robot.vectors import Array

Map = Callable[[Array], Array]

_LARGEST_MATRIX = 256  # Columns. A matrix grows with the square of the robot, and a loop does not.


class Transmission:
    """Maps of finite vectors. Where one has nothing to do, it returns its argument itself.

    - `to_joints`: from an actuator vector to a joint vector.
    - `unroute`: from a joint vector to each segment's joints as if it stood alone.
    - `to_actuators`: from those back to an actuator vector that the motors can take.
    """

    def __init__(self, robot: Robot) -> None:
        joints, actuators = len(robot.joint_names), len(actuated_joints(robot))
        self.to_joints = _fused(lambda values: from_actuators(robot, values), actuators)
        self.unroute = _fused(lambda values: unroute(robot, values), joints)
        tied = tendon_pairs(robot).tied
        self.to_actuators = _fused(lambda own: to_actuators(robot, tied(route(robot, own))), joints)


def _fused(affine: Map, size: int) -> Map:
    """Return an affine map of vectors (size,) as one product, in place of a loop over segments."""
    zero = np.zeros(size)
    offset = affine(zero)
    if offset is zero:
        return lambda values: values
    if size > _LARGEST_MATRIX:
        return affine
    product = (affine(np.eye(size)) - offset).T.copy().dot
    return (lambda values: product(values) + offset) if offset.any() else product
