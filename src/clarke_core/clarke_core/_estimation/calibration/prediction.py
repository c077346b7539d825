"""The tip positions and the tensions that a robot's model predicts for logged actuator values."""

from collections.abc import Sequence

import numpy as np

from clarke_core._estimation.calibration.loads import Loading
from clarke_core._formats.logs import tendon_places
from clarke_core._models import Shape, ideal_tips
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._models.rod import Equilibrium, Load, equilibrium
from clarke_core._robot import Array, Robot, from_actuators, offsets

_BLOCK = 8192  # Rows. The whole shapes of a long log would fill the memory.


def logged_joints(robot: Robot, readings: Array) -> Array:
    """Return joint vectors for readings (rows, actuators), with the zero offsets taken off."""
    return from_actuators(robot, readings - offsets(robot))


def predict(
    robot: Robot, readings: Array, are_tensions: bool = False, loading: Loading | None = None
) -> tuple[Array, Array]:
    """Return tip positions (rows, 3) in the world, and tensions (rows, tendons).

    They are NaN where a shape fails, and so are the tensions of a robot without a stiffness.
    """
    tips = np.full((len(readings), 3), np.nan)
    tensions = np.full((len(readings), len(robot._tendon_names)), np.nan)
    if are_tensions and not robot.is_elastic:  # Then nothing says how far a force bends it.
        return tips, tensions
    for rows in np.array_split(np.arange(len(readings)), 1 + len(readings) // _BLOCK):
        loads = loading.part(rows).on(robot) if loading and robot.is_elastic else []
        if are_tensions or loads:
            shape: Shape = settled(robot, readings[rows], are_tensions, loads=loads)
        else:
            shape = robot._model.at_joints(logged_joints(robot, readings[rows]))
        tips[rows], tensions[rows] = marked(robot, shape.tip), shape.tensions[:, robot._is_tendon]
    return transformed(base_pose(robot.base), tips), tensions


def predict_tips(
    robot: Robot, readings: Array, are_tensions: bool = False, loading: Loading | None = None
) -> Array:
    return predict(robot, readings, are_tensions, loading)[0]


def settled(
    robot: Robot,
    readings: Array,
    are_tensions: bool,
    start: Equilibrium | None = None,
    pieces: int | None = None,
    loads: Sequence[Load] = (),
) -> Equilibrium:
    """Return an elastic robot's shapes, for rows that may have tensions in the tendons' places."""
    joints = logged_joints(robot, readings)
    if not are_tensions:
        return equilibrium(robot, joints, loads, start=start, pieces=pieces)
    is_tendon = tendon_places(robot)
    others = None if is_tendon.all() else joints
    tensions = readings[:, is_tendon]
    return equilibrium(robot, others, loads, start=start, pieces=pieces, tensions=tensions)


def local_tips(robot: Robot, q: Array) -> Array:
    """Return where the marker on the tip of an ideal robot is, in base_link."""
    return marked(robot, ideal_tips(robot, q))


def marked(robot: Robot, poses: Array) -> Array:
    return transformed(poses, robot.marker)
