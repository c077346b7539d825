"""Whether ros2_control's controller and hardware are active. Otherwise they drop commands."""

import importlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from rclpy.node import Node

from clarke_nodes._ros.topics import Topic


class ControllerWatch:
    """Reads the controller manager's `activity`, where ROS 2 has that message.

    The controller and its manager follow from `commands`, as in /left/tendons/commands. That may
    be another driver's topic, so nothing is wrong until a manager has listed such a controller.
    """

    def __init__(self, node: Node, commands: str, on_loss: Callable[[str], None]) -> None:
        self.problem = ""  # Why commands would be dropped.
        self._controller, self._on_loss = PurePosixPath(commands).parent, on_loss
        self._is_listed = False
        try:
            kind = importlib.import_module("controller_manager_msgs.msg").ControllerManagerActivity
        except (ImportError, AttributeError):
            return
        name = str(self._controller.parent / "controller_manager/activity")
        Topic(name, kind, latched=True).subscribe(node, self._on_activity)

    def _on_activity(self, message: Any) -> None:
        controllers, components = (
            {item.name: item.state.label for item in items}
            for items in (message.controllers, message.hardware_components)
        )
        name, was_working = self._controller.name, self._is_listed and not self.problem
        self._is_listed |= name in controllers
        hardware = name.removesuffix("tendons") + "actuators"  # As `clarke export` names the two.
        states = {
            f"hardware component {hardware}": components.get(hardware, "active"),
            f"controller {self._controller}": controllers.get(name, "not loaded"),
        }
        problems = (f"the {part} is {state}" for part, state in states.items() if state != "active")
        self.problem = next(problems, "") if self._is_listed else ""
        if was_working and self.problem:
            self._on_loss(self.problem)
