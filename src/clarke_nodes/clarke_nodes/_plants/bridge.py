"""The plant that talks to ros2_control, or to any driver with its topics."""

import itertools
import math
from array import array
from typing import Any

import numpy as np
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from clarke_core import ClarkeError
from clarke_core._control.plant import GuardState, MotorTest, Procedure, Sources, closed_switches
from clarke_core._robot import Array
from clarke_nodes._plants.controller_watch import ControllerWatch
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._plants.joint_names import declare_joint_names
from clarke_nodes._plants.tensions import effort_sensors
from clarke_nodes._ros import topics
from clarke_nodes._ros.intra_process import unpacking
from clarke_nodes._ros.messages import nanoseconds


class Bridge(HardwareNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", **options)
        self._names = declare_joint_names(self)
        self._is_mock = self.setting("mock", False, "The driver is a mock: keep no zeros.")
        if not self._is_mock:
            self.load_zeros(self._names)
        self.tensions.connect(() if self._is_mock else effort_sensors(self.robot))
        self._wanted = set(self._names)
        self._reporters = Sources(self.robot, self._names)
        self._fresh: dict[str, float] = {}
        self._efforts: dict[str, float | None] = {}  # Those that came with the positions.
        self._driver_stamps: dict[str, int] = {}
        self._problems: dict[str, str] = {}
        commands = topics.DRIVER_COMMANDS[self.hardware.command_type]
        self._commands, self._command = commands.intra_process_publisher(self), commands.type()
        self._controller = ControllerWatch(self, self._commands.publisher.topic_name, self._on_loss)
        self._states = self._subscribe()
        self._publisher_count, self._conflict = 0, ""
        self.every(0.1, self._count_publishers)

    def read(self) -> Array | str:
        self._reporters.tick(self._publisher_count)
        conflict, known = self._reporters.conflict, self._conflict
        self._conflict = conflict and f"{self._states.topic_name} has {conflict}: stop one of them"
        if conflict:
            self._fresh = {}
            self.guard.discard_measurements(self._conflict)
            if not known:  # The second source's first report may have held it for a tracking error.
                self.guard.reason = self._conflict
            return self._conflict
        if len(self._fresh) < len(self._wanted):
            name = next(name for name in self._names if name not in self._fresh)
            return f"driver/joint_states has {self._problems.get(name, 'nothing')} for {name}"
        positions = np.array([self._fresh[name] for name in self._names])
        self._fresh, self._problems = {}, {}
        if self._controller.problem and self.guard.state == GuardState.WAITING:
            return self._controller.problem
        return "listening for a second source" if self._reporters.is_listening else positions

    def read_tensions(self) -> Array | str:
        efforts = np.full(len(self._names), np.nan)
        for i, name in enumerate(self._names):
            if self.hardware.actuators[i].tension_scale:
                if (effort := self._efforts.get(name)) is None:
                    return f"driver/joint_states has no effort for {name}"
                efforts[i] = effort
        self._efforts = {}
        return self.map.tensions(efforts)

    def actual(self, measured: Array) -> Array | None:
        if not self._is_mock:
            return None
        for switch in closed_switches(self.robot, measured).items():
            self.guard.sense_switch(*switch)
        return measured

    def write(self, positions: Array) -> None:
        message, values = self._command, array("d", positions.tobytes())
        if isinstance(message, JointState):
            message.name, message.position = self._names, values
            message.header.stamp = self.get_clock().now().to_msg()
        else:
            message.data = values
        self._commands.publish(message)

    def resume(self) -> None:
        if self.guard.state == GuardState.HOLD:
            self._check_controller("resume")
        super().resume()

    def begin_home(self) -> Procedure:
        self._check_controller("home")
        return super().begin_home()

    def begin_release(self) -> Procedure | str:
        self._check_controller("release")
        return super().begin_release()

    def begin_motor_test(self, motor: str, distance: float) -> MotorTest:
        self._check_controller("move a motor")
        return super().begin_motor_test(motor, distance)

    def store_zeros(self) -> None:
        """A mock driver may also have been started by hand."""
        sources = self.get_publishers_info_by_topic(self._states.topic_name)
        if all(source.node_name != "mock_driver" for source in sources):
            super().store_zeros()

    def _check_controller(self, action: str) -> None:
        if self._controller.problem:
            raise ClarkeError(f"cannot {action}: {self._controller.problem}")

    def _on_loss(self, reason: str) -> None:
        if self.guard.state != GuardState.WAITING:
            self.guard.hold(reason, trusted=False)
            self.guard.forget_commands()

    def _subscribe(self) -> Subscription:
        """Pass each message on with its publisher's count, where ROS 2 tells it."""
        handed_over = itertools.count()
        states = topics.DRIVER_STATES.subscribe(
            self, lambda message: self._on_states(message, next(handed_over))
        )
        states.callback = unpacking(
            (lambda message, info: self._on_states(message, info["publication_sequence_number"]))
            if hasattr(Subscription, "CallbackType")
            else (lambda message: self._on_states(message, None))  # Humble
        )
        return states

    def _count_publishers(self) -> None:
        self._publisher_count = self.count_publishers(self._states.topic_name)

    def _on_states(self, message: JointState, number: int | None) -> None:
        """Freshness goes by arrival, as the driver's clock may be off. A frozen stamp is stale."""
        stamp = nanoseconds(message.header.stamp)
        if len(message.name) != len(message.position):
            self._problems = dict.fromkeys(self._wanted, "no position that matches the name")
            return
        has_efforts = len(message.effort) == len(message.name)
        for i, (name, position) in enumerate(zip(message.name, message.position, strict=True)):
            if name not in self._wanted:
                continue
            if not math.isfinite(position):
                self._problems[name] = str(position)
            elif not self._reporters.accept(name, position, number):
                self._problems[name] = "a new source"
                self.guard.forget_commands()
            elif stamp and stamp == self._driver_stamps.get(name):
                self._problems[name] = "a frozen stamp"
            else:
                self._fresh[name], self._driver_stamps[name] = position, stamp
                self._efforts[name] = message.effort[i] if has_efforts else None
