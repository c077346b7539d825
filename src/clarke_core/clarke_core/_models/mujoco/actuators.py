"""The tendons, and an actuator for each joint that has a motor of its own."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from clarke_core._models.mujoco.bodies import Built, Mount, drive_stiffness
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.links import springs
from clarke_core._models.mujoco.pairs import SharedMotors
from clarke_core._robot import Array, Robot, Segment, holes_along, passed_segments

_NO_LIMIT = 1e12  # N
_SAME_HOLE = 1e-12  # m


def add_actuators(
    robot: Robot, built: list[Built], motors: SharedMotors, tendons: Element, actuators: Element
) -> None:
    """Each has its joint's name, and takes its joint's value as the control."""
    for index, (segment, own) in enumerate(zip(robot.segments, robot.joint_slices, strict=True)):
        names = robot.joint_names[own]
        route = [part for part in built if part.link.segment in passed_segments(robot, index)]
        for i, stiffness in enumerate(springs(segment).joints):
            path = add(tendons, "spatial", name=names[i], width=segment.radius / 30)
            straight = _thread(robot, route, path, segment, i)
            if motors.winds(own.start + i):
                motors.fasten(own.start + i, path, straight, stiffness, segment.push)
                continue
            # A position servo on the length taken up. Its force is the tension.
            add(
                actuators,
                "general",
                name=names[i],
                tendon=names[i],
                gear=-1,
                gainprm=stiffness,
                biastype="affine",
                biasprm=(-stiffness * straight, -stiffness, 0),
                forcelimited="true",
                forcerange=(-_NO_LIMIT if segment.push else 0, _NO_LIMIT),
            )
        for name, kind in zip(names[segment.joints :], segment.extras, strict=True):
            drive = add(tendons, "fixed", name=name)
            for part in built:
                if part.link.segment == index:
                    add(drive, "joint", joint=f"{part.link.name}_{kind}", coef=1)
            gain = drive_stiffness(robot, segment, kind)
            add(actuators, "general", name=name, tendon=name, gainprm=gain)


def _thread(robot: Robot, route: list[Built], path: Element, owner: Segment, joint: int) -> float:
    """Lead a tendon through its holes, and return its length [m] when the robot is straight.

    The holes lie in the planes of the hinges. Anywhere else the tendon would cut the corner, and
    its tension would buckle the chain. A pulley of divisor 1 begins a new branch of the same
    tendon, and what lies between two branches does not count, as in a sheath.
    """

    def hole(mount: Mount, across: Array) -> None:
        name = f"{path.get('name')}_hole_{len(path)}"
        add(mount.body, "site", name=name, pos=(*across, mount.height))
        add(path, "site", site=name)

    straight, last, far = 0.0, None, np.zeros(2)
    for part in route:
        link, segment = part.link, robot.segments[part.link.segment]
        fractions = np.array([link.start, link.start + link.length]) / segment.length
        near, ahead = holes_along(owner, segment, fractions)[:, joint]
        if last != part.start or math.dist(near, far) > _SAME_HOLE:
            if last is not None:
                add(path, "pulley", divisor=1)
            hole(part.start, near)
        # On the inside of a tight bend, the next hole must stay well ahead of this one.
        room = 2 * math.hypot(*near) * segment.max_bend * link.bending / segment.length
        span = max(link.length, room)
        last, far = Mount(part.body, span), near + (ahead - near) * span / link.length
        hole(last, far)
        straight += math.hypot(*(far - near), span)
    return straight
