"""Stands in for ros2_control, so that the hardware path runs with no hardware."""

from array import array
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from clarke_core import ClarkeError
from clarke_core._control.law import decay
from clarke_core._control.plant import Lag, actuator_map
from clarke_core._robot import home_actuators
from clarke_nodes._plants.joint_names import declare_joint_names
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode


class MockDriver(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mock_driver", **options)
        hardware = self.robot.hardware
        if hardware is None:
            raise ClarkeError("the robot file has no hardware section")
        rate = self.number("rate", self.robot.control.rate, 1, 10_000, "States a second.")
        mapping = actuator_map(self.robot)
        self._names = list(declare_joint_names(self))
        self._command = mapping.to_driver(home_actuators(self.robot))
        self._position = Lag(decay(hardware.time_constant, rate), self._command)
        self._state = JointState(name=self._names)
        self._states = topics.DRIVER_STATES.intra_process_publisher(self)
        topics.DRIVER_COMMANDS[hardware.command_type].subscribe(self, self._on_command)
        self.every(1 / rate, self._step)

    def _on_command(self, message: JointState | Float64MultiArray) -> None:
        if isinstance(message, JointState):
            given = dict(zip(message.name, message.position, strict=False))
            values = [given[name] for name in self._names if name in given]
        else:
            values = message.data
        if len(values) == len(self._names):
            self._command = np.array(values)
        else:
            self.complain(f"got {len(values)} commands for {len(self._names)} actuators")

    def _step(self) -> None:
        message = self._state
        message.position = array("d", self._position.step(self._command).tobytes())
        message.header.stamp = self.get_clock().now().to_msg()
        self._states.publish(message)
