"""A robot with mechanics as a MuJoCo model in MJCF. Writing it needs no MuJoCo."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._models.mujoco.actuators import add_actuators
from clarke_core._models.mujoco.bodies import Mount, add_links, add_mass
from clarke_core._models.mujoco.dynamics import stepping, tip_drag
from clarke_core._models.mujoco.elements import add, as_text
from clarke_core._models.mujoco.links import cut
from clarke_core._models.mujoco.obstacles import Fixture, add_obstacles
from clarke_core._models.mujoco.pairs import SharedMotors
from clarke_core._models.mujoco.solids import Solid, widest
from clarke_core._models.mujoco.stage import add_stage
from clarke_core._robot import (
    Robot,
    check_elastic,
    decode,
    farthest_reach,
    home,
    pretensions,
    total_length,
)

DRAGS = ("drag_x", "drag_y", "drag_z")
_MOST_BODIES = 480  # MuJoCo reads no XML that is nested 500 deep.


def to_mjcf(robot: Robot, fixtures: Sequence[Fixture] = ()) -> str:
    """Return the text of the model, which docs/mujoco.md describes."""
    check_elastic(robot, "a MuJoCo model")
    links = cut(robot)
    bodies = sum(2 if robot.segments[link.segment].extras else 1 for link in links)
    if bodies > _MOST_BODIES:
        raise ClarkeError(
            f"the {len(robot.segments)} segments need a chain of {bodies} bodies, "
            f"but a MuJoCo model may have {_MOST_BODIES}"
        )

    model, steps = Element("mujoco", model="clarke"), stepping(robot, links)
    add(model, "compiler", angle="radian", eulerseq="XYZ", inertiafromgeom="false")
    gravity = robot.gravity or (0, 0, 0)
    option = add(model, "option", timestep=steps.seconds, integrator="Euler", gravity=gravity)
    add(option, "flag", contact="enable" if fixtures else "disable")
    _add_scene(robot, model)

    world = add(model, "worldbody")
    base = add(world, "body", name="base_link", pos=robot.base.position, euler=robot.base.rotation)
    tendons, actuators = add(model, "tendon"), add(model, "actuator")
    carrier, radius = add_stage(robot, steps, base, actuators), widest(robot)
    add(carrier, "geom", type="cylinder", size=(2 * radius, radius / 2), pos=(0, 0, -radius / 2))
    built = add_links(robot, links, steps, carrier)
    _add_tip(robot, built[-1].end)

    motors = SharedMotors(robot, steps, carrier)
    add_actuators(robot, built, motors, tendons, actuators)
    motors.add_actuators(actuators)
    _add_drag(robot, carrier if robot.stage else world, tendons)
    joints = decode(robot, home(robot)) + pretensions(robot)
    own = [value for joint, value in enumerate(joints) if not motors.winds(joint)]
    controls = np.pad(own, (0, len(actuators) - len(own)))  # At home, a pair's motor is at 0.
    key = add(add(model, "keyframe"), "key", name="home", ctrl=controls)
    if axes := len(robot.stage):
        key.set("qpos", as_text(np.pad(joints[:axes], (0, len(world.findall(".//joint")) - axes))))
    if fixtures:
        add_obstacles(robot, built, fixtures, model, steps.seconds)
    _check_names(model)
    indent(model, " ")
    return tostring(model, encoding="unicode") + "\n"


def _check_names(model: Element) -> None:
    """An axis or a pair's motor may have any name, and MuJoCo takes none twice."""
    for path in (".//body", "worldbody//joint", "actuator/*"):
        for name, count in Counter(part.get("name") for part in model.iterfind(path)).items():
            if count > 1:
                raise ClarkeError(
                    f"the MuJoCo model would have {name} twice: rename that axis or motor"
                )


def _add_scene(robot: Robot, model: Element) -> None:
    length = total_length(robot)
    extent = 1.2 * (farthest_reach(robot) if robot.stage else length)
    middle = transformed(base_pose(robot.base), (0, 0, length / 2))
    add(model, "statistic", center=middle, extent=extent, meansize=length / 20)
    add(add(model, "visual"), "headlight", ambient=(0.45, 0.45, 0.45), diffuse=(0.55, 0.55, 0.55))
    default = add(model, "default")
    add(default, "geom", contype=0, conaffinity=0, rgba=(0.55, 0.55, 0.58, 1))
    add(default, "site", size=length / 1000, group=3)
    add(default, "tendon", rgba=(0.85, 0.85, 0.8, 1))


def _add_tip(robot: Robot, end: Mount) -> None:
    tip = add(end.body, "body", name="tip", pos=(0, 0, end.height))
    add_mass(tip, Solid(robot.payload))
    add(tip, "site", name="tip")
    size = robot.segments[-1].radius / 3
    add(tip, "site", name="marker", pos=robot.marker, size=size, group=0, rgba=(0.9, 0.1, 0.1, 1))


def _add_drag(robot: Robot, body: Element, tendons: Element) -> None:
    """Dampers from the tip to three far points act as a drag, whichever way it moves.

    A stage carries those points along, since only a swing is to be damped.
    """
    base = (0, 0, 0) if robot.stage else robot.base.position
    anchors = np.add(base, 100 * total_length(robot) * np.eye(3))
    drag = tip_drag(robot)
    for name, anchor in zip(DRAGS, anchors, strict=True):
        add(body, "site", name=name, pos=anchor)
        damper = add(tendons, "spatial", name=name, damping=drag, group=3)
        add(damper, "site", site=name)
        add(damper, "site", site="tip")
