"""A robot as a URDF, which docs/urdf.md describes."""

import re
from collections import Counter
from dataclasses import dataclass
from xml.etree.ElementTree import Element, indent, tostring

from clarke_core._errors import ClarkeError
from clarke_core._formats.urdf.chain import chain_names
from clarke_core._formats.urdf.control import Plugin, add_actuators
from clarke_core._formats.urdf.elements import add_inertial, attach
from clarke_core._formats.urdf.links import add_chain
from clarke_core._models.mujoco import add
from clarke_core._robot import Base, Robot

# rcl reads `-p robot_description:=...` as YAML, where these would end or fold a parameter's value.
_YAML_SYNTAX = re.compile(r":(?=\s)|(?<=\s)#|(?<!>)\n")


@dataclass(frozen=True)
class Mounting:
    """The link that carries the robot, and the pose of base_link on it."""

    parent: str
    pose: Base = Base()
    is_included: bool = False  # In a file that has the parent. Otherwise ours gets an empty one.


def check_prefix(prefix: str, what: str = "frame_prefix") -> None:
    if not re.fullmatch(r"([A-Za-z][\w/]*)?", prefix, re.ASCII):
        raise ClarkeError(
            f"{what} is {prefix!r}, but must be a letter, then letters, digits, _ and /"
        )


def to_urdf(
    robot: Robot, prefix: str = "", mounting: Mounting | None = None, plugin: Plugin | None = None
) -> str:
    """Return the text of the file. Only with a `plugin` does it have the actuators.

    Of fk_publisher's frames it has only base_link, so that no other gets two publishers.
    """
    model, base = Element("robot", name="clarke"), f"{prefix}base_link"
    if mounting is None:
        add(model, "link", name=base)
    else:
        if not mounting.is_included:
            add(model, "link", name=mounting.parent)
        origin = {"xyz": mounting.pose.position, "rpy": mounting.pose.rotation}
        # A root gets no inertial, of which robot_state_publisher would warn.
        add_inertial(attach(model, f"{prefix}mount_joint", mounting.parent, base, **origin))
    add_chain(robot, prefix, model)
    if plugin:
        add_actuators(robot, prefix, plugin, model)
    _check_names(robot, model, mounting, prefix)
    indent(model, " ")
    text = tostring(model, encoding="unicode")
    return _YAML_SYNTAX.sub(lambda found: f"&#{ord(found[0])};", text) + "\n"


def _check_names(robot: Robot, model: Element, mounting: Mounting | None, prefix: str) -> None:
    children = [child.get("link") for child in model.iterfind("joint/child")]
    if mounting and mounting.parent in children:
        raise ClarkeError(
            f"the parent {mounting.parent} is a link of the robot itself: give the robot a prefix"
        )
    # Both are on joint_states.
    if shared := set(robot.joint_names) & set(chain_names(robot, prefix)):
        raise ClarkeError(f"the axis {min(shared)} has the name of a joint of the chain: rename it")
    ((name, count),) = Counter(j.get("name") for j in model.iterfind("joint")).most_common(1)
    if count > 1:
        raise ClarkeError(f"the actuator {name} has the name of a joint of the chain: rename it")
