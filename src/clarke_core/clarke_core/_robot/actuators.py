"""What the actuators set and report: the joint vector itself, or absolute chamber lengths.

An actuator vector is in SI units, before gearing. Limits, the guard and the plants work on it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from clarke_core._robot.balance import home_displacements
from clarke_core._robot.blocks import Block
from clarke_core._robot.limits import home
from clarke_core._robot.pairs import tendon_pairs
from clarke_core._robot.robot import Robot
from clarke_core._robot.settings import Limits
from clarke_core._robot.transform import decode, layout
from clarke_core._robot.vectors import Array, read_only


@dataclass(frozen=True, eq=False)
class Actuation:
    """Each array has one row for each actuator."""

    names: tuple[str, ...]
    matrix: Array  # (actuators, dof): the actuator vector is `straight + matrix @ q`.
    straight: Array
    scale: Array  # Turns a threshold in metres into the actuator's unit: 1 / radius for an angle.
    velocity: Array
    acceleration: Array
    displacements: tuple[slice, ...]  # Each segment's bending actuators.


def actuated_joints(robot: Robot) -> tuple[str, ...]:
    """Return the joints that have an actuator. Chambers extend a segment without one."""
    if robot.actuation == "lengths":
        return tuple(name for name, b in robot._joint_blocks.items() if b.kind != "extension")
    return robot.joint_names


def motor_joints(robot: Robot) -> tuple[str, ...]:
    """Return each motor's `joint`: in the driver's order if tendons are paired."""
    if robot.hardware and tendon_pairs(robot):
        return tuple(actuator.joint for actuator in robot.hardware.actuators)
    return actuated_joints(robot)


def tendon_actuators(robot: Robot) -> tuple[Array, int]:
    """Return the tendons' places in an actuator vector, and the sign with which they pull."""
    is_tendon = [robot._joint_blocks[name].kind == "bend" for name in actuated_joints(robot)]
    return np.flatnonzero(is_tendon), -1 if robot.actuation == "lengths" else 1


@lru_cache(maxsize=16)
def actuation(robot: Robot) -> Actuation:
    names = actuated_joints(robot)
    straight = to_actuators(robot, np.zeros(len(robot.joint_names)))
    joints = tendon_pairs(robot).tied(decode(robot, np.eye(robot.dof)))
    matrix = to_actuators(robot, joints, relative=True).T
    blocks = [robot._joint_blocks[name] for name in names]
    scale = np.array([1 / block.travel for block in blocks])
    is_actuated = np.isin(robot.joint_names, names)
    firsts = [int(is_actuated[: own.start].sum()) for own in robot.joint_slices]
    displacements = [slice(i, i + s.joints) for i, s in zip(firsts, robot.segments, strict=True)]
    velocity, acceleration = read_only(np.array([_rates(robot.limits, b) for b in blocks]).T.copy())
    return Actuation(
        names,
        read_only(matrix),
        read_only(straight),
        read_only(scale),
        velocity,
        acceleration,
        tuple(displacements),
    )


def _rates(limits: Limits, block: Block) -> tuple[float, float]:
    """Return the limits of velocity and acceleration of a block's actuators."""
    velocity, acceleration = block.velocity, block.acceleration
    if block.kind == "twist":
        velocity, acceleration = limits.twist_velocity, limits.twist_acceleration
    scale = 1 / block.travel
    return velocity or limits.velocity * scale, acceleration or limits.acceleration * scale


def home_actuators(robot: Robot, q: Array | None = None) -> Array:
    """Return the actuator vector at which a simulated or mock robot starts: at `q`, or at home."""
    actuators = actuation(robot)
    return np.asarray(actuators.straight + actuators.matrix @ (home(robot) if q is None else q))


def to_actuators(robot: Robot, joints: Array, *, relative: bool = False) -> Array:
    """Return actuator vectors for joint vectors; if `relative`, their change from straight."""
    if robot.actuation != "lengths":
        return joints
    chambers = [joints[..., : len(robot.stage)]]
    proximal: Array | float = 0.0
    for segment, own, _ in layout(robot):
        extension = joints[..., own][..., segment.joints :].sum(axis=-1, keepdims=True)
        reach = proximal + extension + (0.0 if relative else segment.length)
        chambers.append(reach - joints[..., own][..., : segment.joints])
        proximal = reach if robot.routing == "coupled" else 0.0
    return np.concatenate(chambers, axis=-1)


def from_actuators(robot: Robot, actuators: Array) -> Array:
    """Return joint vectors for actuator vectors. Residuals stay in the displacements."""
    if robot.actuation != "lengths":
        return actuators
    start = len(robot.stage)
    parts = [actuators[..., :start]]
    proximal: Array | float = 0.0
    for segment in robot.segments:
        chambers, straight = (
            actuators[..., start : start + segment.joints],
            proximal + segment.length,
        )
        start += segment.joints
        reach = chambers @ segment._fit[-1:].T if segment.extension else np.asarray(straight)
        parts += [reach - chambers, reach - straight][: 2 if segment.extension else 1]
        proximal = reach if robot.routing == "coupled" else 0.0
    return np.concatenate(parts, axis=-1)


def offsets(robot: Robot) -> Array:
    """Return what the axes' and the segments' offsets add to an actuator vector."""
    values = [v for s in robot.segments for v in (*s.offsets, *[0.0] * len(s.extras))]
    return to_actuators(robot, np.array([a.offset for a in robot.stage] + values), relative=True)


def pretensions(robot: Robot) -> Array:
    """Return the joint vector that is added to every command: each segment's and actuator's.

    That of a pair is set by hand, and is in both of its tendons. In an elastic segment a
    `home_tension` replaces all that, since homing makes the zero the place of that tension.
    """
    values = [0.0] * len(robot.stage)
    for segment in robot.segments:
        values += [segment.pretension] * segment.joints + [0.0] * len(segment.extras)
    for actuator in robot.hardware.actuators if robot.hardware else ():
        for joint in filter(None, (actuator.joint, actuator.opposite)):
            values[robot.joint_names.index(joint)] += actuator.pretension
    found = np.array(values)
    if robot.is_elastic and any(segment.home_tension for segment in robot.segments):
        if (homed := robot._memo.get("home displacements")) is None:
            homed = robot._memo["home displacements"] = home_displacements(robot)
        found[robot._is_tendon] = np.where(np.isnan(homed), found[robot._is_tendon], homed)
    return found
