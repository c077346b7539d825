"""Tip goals with tolerances of their own.

The action has no field for those, and changing the kinematics node's parameters would change the
goals of others. So the client has the node find the nearest goal that can be reached exactly.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from rcl_interfaces.srv import GetParameters

from clarke_core import ClarkeError, Robot, load_robot
from clarke_core._errors import dead_node
from clarke_core._formats.files import parse_mapping
from clarke_core._models import Tolerance
from clarke_core._robot import Array
from clarke_interfaces.action import Move
from clarke_interfaces.msg import TipTarget
from clarke_interfaces.srv import Locate
from clarke_nodes._client.link import KINEMATICS_PARAMETERS, Link, Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import watch_diagnostics


@dataclass(frozen=True, eq=False)
class Setting:
    """What the kinematics node would solve a goal with."""

    robot_text: str
    tolerance: Tolerance
    start: Array
    has_scene: bool
    prefix: str
    world: str
    is_mounted: bool

    @property
    def robot(self) -> Robot:
        return _robot(self.robot_text)


def read_setting(link: Link) -> Steps[Setting]:
    names = ["robot_text", "position_tolerance", "orientation_tolerance", "scene"]
    names += ["frame_prefix", "world_frame", "mounted"]
    yield from link.refresh("no robot has answered")
    yield from link.until(lambda: link.latest.motion.desired, "the robot is not running")
    answer = yield from _kinematics_parameters(link, names)
    if len(answer.values) != len(names) or not all(value.type for value in answer.values):
        raise ClarkeError("the robot's kinematics node is too old for this client")
    text, *numbers, scene, prefix, world, mounted = answer.values
    tolerance = Tolerance(*(value.double_value or value.integer_value for value in numbers))
    start = np.array(link.latest.motion.desired)
    frames = prefix.string_value, world.string_value, mounted.bool_value
    return Setting(text.string_value, tolerance, start, bool(scene.string_value), *frames)


def tip_goal(tip: TipTarget, straight: bool, frame: str) -> Move.Goal:
    """A TipTarget has no frame, so that of the empty trajectory counts."""
    goal = Move.Goal(tip=[tip], straight=straight)
    goal.trajectory.header.frame_id = frame
    return goal


def solved_goal(
    link: Link, tip: TipTarget, straight: bool, frame: str, tolerances: dict[str, float]
) -> Steps[Move.Goal]:
    """Return a goal that can be reached exactly. `tolerances` replace those of the setting."""
    setting, asked = (yield from read_setting(link)), tip_goal(tip, straight, frame)
    tolerance = replace(setting.tolerance, **tolerances)
    request = Locate.Request(
        tip=asked.tip,
        trajectory=asked.trajectory,
        start=setting.start.tolist(),
        position_tolerance=float(tolerance.position),
        orientation_tolerance=float(tolerance.orientation),
    )
    if not (found := (yield from link.call(topics.LOCATE, request))).success:
        raise ClarkeError(f"move refused: {found.message}")
    frame = found.trajectory.header.frame_id
    if not (straight or frame or setting.has_scene):  # Among obstacles, the node must choose.
        return Move.Goal(q=found.q)
    return tip_goal(found.tip[0], straight, frame)


def _kinematics_parameters(link: Link, names: list[str]) -> Steps[GetParameters.Response]:
    """The coordinator says if that node is dead. Only what it says from now on counts."""
    said: set[str] = set()
    watch = watch_diagnostics(link.node, lambda _, status: said.add(status.message))
    call = link.call(KINEMATICS_PARAMETERS, GetParameters.Request(names=names))
    try:
        while (death := dead_node("kinematics")) not in said:
            yield next(call)
        raise ClarkeError(death)
    except StopIteration as end:
        return end.value
    finally:
        link.node.destroy_subscription(watch)


@lru_cache(maxsize=4)
def _robot(text: str) -> Robot:
    return load_robot(parse_mapping(text))
