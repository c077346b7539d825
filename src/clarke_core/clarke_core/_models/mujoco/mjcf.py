"""A robot with mechanics as a MuJoCo model in MJCF. Writing it needs no MuJoCo."""

from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._models.mujoco.actuators import add_actuators
from clarke_core._models.mujoco.bodies import Mount, add_links
from clarke_core._models.mujoco.dynamics import stepping, tip_drag
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.links import check_elastic, cut
from clarke_core._models.mujoco.pairs import SharedMotors
from clarke_core._models.mujoco.solids import LEAST_INERTIA, LEAST_MASS, segment_mass
from clarke_core._robot import Robot, decode, home, pretensions, total_length

DRAGS = ("drag_x", "drag_y", "drag_z")
_MOST_BODIES = 480  # MuJoCo reads no XML that is nested 500 deep.


def to_mjcf(robot: Robot) -> str:
    """Return the text of the model, which docs/mujoco.md describes."""
    check_elastic(robot)
    links = cut(robot)
    steps = stepping(robot, links)
    bodies = sum(2 if robot.segments[link.segment].extras else 1 for link in links)
    if bodies > _MOST_BODIES:
        raise ClarkeError(
            f"the {len(robot.segments)} segments need a chain of {bodies} bodies, "
            f"but a MuJoCo model may have {_MOST_BODIES}"
        )

    model = Element("mujoco", model="clarke")
    add(model, "compiler", angle="radian", eulerseq="XYZ", inertiafromgeom="false")
    gravity = robot.gravity or (0, 0, 0)
    option = add(model, "option", timestep=steps.seconds, integrator="Euler", gravity=gravity)
    add(option, "flag", contact="disable")
    _add_scene(robot, model)

    world = add(model, "worldbody")
    base = add(world, "body", name="base_link", pos=robot.base.position, euler=robot.base.rotation)
    radius = max(max(segment.radii) for segment in robot.segments)
    add(base, "geom", type="cylinder", size=(2 * radius, radius / 2), pos=(0, 0, -radius / 2))
    built = add_links(robot, links, steps, base)
    _add_tip(robot, built[-1].end)

    tendons = add(model, "tendon")
    actuators, motors = add(model, "actuator"), SharedMotors(robot, steps, base)
    add_actuators(robot, built, motors, tendons, actuators)
    motors.add_actuators(actuators)
    _add_drag(robot, world, tendons)
    joints = decode(robot, home(robot)) + pretensions(robot)
    own = [value for joint, value in enumerate(joints) if not motors.winds(joint)]
    controls = np.pad(own, (0, len(actuators) - len(own)))  # At home, a pair's motor is at 0.
    add(add(model, "keyframe"), "key", name="home", ctrl=controls)
    indent(model, " ")
    return tostring(model, encoding="unicode") + "\n"


def left_out(robot: Robot) -> list[str]:
    """Return sentences on what of the file the model cannot hold, and on what it assumes."""
    check_elastic(robot)
    notes = []
    if corrected := [s.name for s in robot.segments if s.correction]:
        notes.append(
            f"The correction of {', '.join(corrected)} is left out: "
            "it is learned from a log, and is no force that MuJoCo could apply."
        )
    notes += assumed_masses(robot)
    if robot.actuation == "lengths":
        notes.append(
            "The actuators take displacements and extensions, and not the lengths of chambers."
        )
    return notes


def assumed_masses(robot: Robot) -> list[str]:
    """Return a sentence on the segments that have no mass, if there are any."""
    assumed = [s for s in robot.segments if s.mass is None]
    masses = ", ".join(f"{1000 * segment_mass(s):.3g} g for {s.name}" for s in assumed)
    note = (
        f"Where the file has no mass, the model assumes one: {masses}. "
        "Without gravity, that changes no shape at rest."
    )
    return [note] if assumed else []


def _add_scene(robot: Robot, model: Element) -> None:
    length = total_length(robot)
    middle = transformed(base_pose(robot.base), (0, 0, length / 2))
    add(model, "statistic", center=middle, extent=1.2 * length, meansize=length / 20)
    add(add(model, "visual"), "headlight", ambient=(0.45, 0.45, 0.45), diffuse=(0.55, 0.55, 0.55))
    default = add(model, "default")
    add(default, "geom", contype=0, conaffinity=0, rgba=(0.55, 0.55, 0.58, 1))
    add(default, "site", size=length / 1000, group=3)
    add(default, "tendon", rgba=(0.85, 0.85, 0.8, 1))


def _add_tip(robot: Robot, end: Mount) -> None:
    tip = add(end.body, "body", name="tip", pos=(0, 0, end.height))
    mass = max(robot.payload, LEAST_MASS)
    add(tip, "inertial", pos=(0, 0, 0), mass=mass, diaginertia=[LEAST_INERTIA] * 3)
    add(tip, "site", name="tip")
    size = robot.segments[-1].radius / 3
    add(tip, "site", name="marker", pos=robot.marker, size=size, group=0, rgba=(0.9, 0.1, 0.1, 1))


def _add_drag(robot: Robot, world: Element, tendons: Element) -> None:
    """Dampers from the tip to three far points act as a drag, whichever way it moves."""
    anchors = np.add(robot.base.position, 100 * total_length(robot) * np.eye(3))
    drag = tip_drag(robot)
    for name, anchor in zip(DRAGS, anchors, strict=True):
        add(world, "site", name=name, pos=anchor)
        damper = add(tendons, "spatial", name=name, damping=drag, group=3)
        add(damper, "site", site=name)
        add(damper, "site", site="tip")
