"""Jogs the robot from a gamepad or a SpaceMouse."""

import time
from typing import Any

from sensor_msgs.msg import Joy

from clarke_core import ClarkeError
from clarke_core._control.teleop import PERIOD, Pad
from clarke_core._formats.files import load_mapping
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.frames import declare_frames
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.teleop_link import TeleopLink


class Teleop(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("teleop", **options)
        frames = declare_frames(self)
        path = self.setting("mapping", "", "Path of the pad's mapping file.")
        if not path:
            raise ClarkeError("the parameter mapping is missing: add --ros-args -p mapping:=FILE")
        mapping = load_mapping(path)
        self._pad = Pad(mapping)
        frame = frames[-1 if mapping.frame == "tip" else 0]
        self._link = TeleopLink(self, self.robot, mapping.speeds, frame)
        self._diagnostic = Diagnostic(self)
        topics.JOY.subscribe(self, self._on_joy)
        self.every(PERIOD, self._step)

    def close(self) -> None:
        self._link.brake()

    def _on_joy(self, message: Joy) -> None:
        self._pad.feed(message.axes, message.buttons, time.monotonic())

    def _step(self) -> None:
        self._link.step(self._pad.read(time.monotonic()))
        if news := self._link.news():
            self._diagnostic.set(WARN if self._link.teleoperation.note else OK, news)
            self.get_logger().info(news)
