"""The plant that talks to ros2_control, or to any driver with its topics."""

import math
from array import array
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from clarke_core._model import Array
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds


class Bridge(HardwareNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        self._wanted = set(self.map.names)
        self._fresh: dict[str, float] = {}
        self._driver_stamps: dict[str, int] = {}
        self._problems: dict[str, str] = {}
        commands = topics.DRIVER_COMMANDS[self.hardware.command_type]
        self._commands, self._command = commands.intra_process_publisher(self), commands.type()
        topics.DRIVER_STATES.subscribe(self, self._on_states)

    def read(self) -> Array | str:
        if len(self._fresh) < len(self._wanted):
            name = next(name for name in self.map.names if name not in self._fresh)
            return f"driver/joint_states has {self._problems.get(name, 'nothing')} for {name}"
        positions = np.array([self._fresh[name] for name in self.map.names])
        self._fresh, self._problems = {}, {}
        return positions

    def write(self, positions: Array) -> None:
        message, values = self._command, array("d", positions.tobytes())
        if isinstance(message, JointState):
            message.name, message.position = self.map.names, values
            message.header.stamp = self.get_clock().now().to_msg()
        else:
            message.data = values
        self._commands.publish(message)

    def _on_states(self, message: JointState) -> None:
        """Freshness goes by arrival, as the driver's clock may be off. A frozen stamp is stale."""
        stamp = nanoseconds(message.header.stamp)
        if len(message.name) != len(message.position):
            self._problems = dict.fromkeys(self._wanted, "no position that matches the name")
            return
        for name, position in zip(message.name, message.position, strict=True):
            if name not in self._wanted:
                continue
            if not math.isfinite(position):
                self._problems[name] = str(position)
            elif stamp and stamp == self._driver_stamps.get(name):
                self._problems[name] = "a frozen stamp"
            else:
                self._fresh[name], self._driver_stamps[name] = position, stamp
