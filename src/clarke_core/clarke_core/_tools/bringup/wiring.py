"""The actuators of a robot, once it is known which joint each motor drives and which way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._control.plant import actuator_map
from clarke_core._robot import Actuator, Robot

_FIRST_WAY = 0.002  # m
_FIRST_BEND = 0.25  # rad


@dataclass(frozen=True)
class Finding:
    """What one motor does. A list of them is in the order of `hardware.actuators`."""

    joint: str
    sign: int  # -1 if that joint falls as the joint that the file gives the motor should rise.


def listed(robot: Robot) -> tuple[Actuator, ...]:
    assert robot.hardware is not None
    return robot.hardware.actuators


def actuator_of(robot: Robot, joint: str) -> Actuator:
    """Return the actuator that the robot file gives this joint."""
    return next(a for a in listed(robot) if joint in (a.joint, a.opposite))


def first_distances(robot: Robot) -> list[float]:
    """Return how far [m or rad] to move each motor at first, as the file counts its joint.

    Two motors may be mixed up, and a little for a lead screw is a lot for a pulley. So a motor
    turns no further than is little for any joint whose driver's position has the same unit.
    """
    blocks = [robot._joint_blocks[a.joint] for a in listed(robot)]
    gains = np.abs(actuator_map(robot).gain)
    little = gains * [min(_FIRST_WAY / b.travel, _FIRST_BEND * b.unit) for b in blocks]
    turns = np.array(
        [b.is_angle or bool(a.pulley_radius) for a, b in zip(listed(robot), blocks, strict=True)]
    )
    return [float(little[turns == own].min() / g) for own, g in zip(turns, gains, strict=True)]


def joint_keys(robot: Robot, motor: Actuator, former: Actuator) -> list[str]:
    """Return the keys that `motor` takes over with the joint of `former`. The rest are its own."""
    keys = ["joint", "opposite", "pretension", "travel"]
    # The motor's own values cannot be right where only one of the two joints may have them.
    if robot._joint_blocks[motor.joint].is_angle != robot._joint_blocks[former.joint].is_angle:
        keys += ["pulley_radius", "gear_ratio"]
    if (motor.tension_scale is None) != (former.tension_scale is None):
        keys += ["tension_scale", "tension_zero"]
    return keys


def rewired(robot: Robot, findings: Sequence[Finding]) -> tuple[Actuator, ...]:
    """`zero` is where the motor is at no displacement, so it stays, whichever way that counts."""
    actuators = []
    for motor, finding in zip(listed(robot), findings, strict=True):
        former = actuator_of(robot, finding.joint)
        sign = finding.sign if finding.joint == former.joint else -finding.sign
        taken = {key: getattr(former, key) for key in joint_keys(robot, motor, former)}
        actuators.append(replace(motor, direction=motor.direction * sign, **taken))
    return tuple(actuators)
