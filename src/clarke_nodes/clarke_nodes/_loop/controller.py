"""Runs the control law for one segment or axis."""

from typing import Any, TypeVar

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter
from std_msgs.msg import Header

from clarke_core import ClarkeError
from clarke_core._control.law import ControlLaw, control_loop
from clarke_core._formats.files import GAINS, with_gains
from clarke_core._robot import as_finite, check_limits
from clarke_interfaces.msg import ClarkeCoordinates, ClarkeSetpoint, PlantStatus, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, read_coordinates, slots
from clarke_nodes._ros.node import PartNode
from clarke_nodes._ros.segment_publishers import CoordinatesPublisher

_UNPAIRED = 32  # Ticks for which a measurement waits for its setpoint, or the other way round.
_VELOCITY_LIFE = 0.2  # s after which an outside setpoint's velocity is no longer fed forward.

_Setpoint = tuple[list[float], list[float]]  # Position and velocity.
_Half = TypeVar("_Half")


class ControllerNode(PartNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        on_hardware = self.setting("hardware", False, "Take the gains of the hardware section.")
        paired = self.setting(
            "generator",
            True,
            "Setpoints carry each tick's stamp. If false, the newest one is used.",
        )
        self._loop = control_loop(self.robot, on_hardware)
        self._law = ControlLaw(self.part, self._loop.gains, self._loop.rate)
        self._declare_gains()
        self._slots = slots(self.part)
        self._measured: dict[int, tuple[Header, list[float]]] = {}
        self._desired: dict[int, _Setpoint] = {}
        self._answered = -1
        self._epoch, self._holding = 0, False
        self._outside: _Setpoint | None = None
        self._outside_age = 0
        name = self.part.name
        self._commands = CoordinatesPublisher(self, topics.CLARKE_COMMAND, self.part)
        topics.CLARKE_MEASURED.subscribe(self, self._on_measured, name)
        if paired:
            topics.CLARKE_DESIRED.subscribe(self, self._on_desired, name)
            topics.STATUS.subscribe(self, self._on_status)
        else:
            topics.CLARKE_DESIRED.subscribe(self, self._on_outside_setpoint, name)
            topics.TICK.subscribe(self, self._on_tick)

    def _declare_gains(self) -> None:
        given = {}
        for name, (_, description) in GAINS.items():
            value = getattr(self._loop.gains, name)
            default = np.ravel(value).tolist() if isinstance(value, tuple) else value
            descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
            given[name] = self.declare_parameter(name, default, descriptor)
        if not (result := self._on_parameters(list(given.values()))).successful:
            raise ClarkeError(result.reason)
        self.add_on_set_parameters_callback(self._on_parameters)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        """Parameters cannot nest, so a matrix comes as four numbers, row by row."""
        changes = {
            p.name: np.reshape(p.value, (2, 2)) if np.size(p.value) == 4 else p.value
            for p in parameters
            if p.name in GAINS
        }
        try:
            self._loop = with_gains(self._loop, changes)
        except ClarkeError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._law.retune(self._loop.gains)
        return SetParametersResult(successful=True)

    def _on_status(self, status: PlantStatus) -> None:
        self._holding = status.state == PlantStatus.HOLD
        if self._epoch not in (0, status.epoch):
            self._law.reset()
        self._epoch = status.epoch

    def _on_measured(self, message: ClarkeCoordinates) -> None:
        header, measured = message.header, read_coordinates(self.part, message)
        stamp = nanoseconds(header.stamp)
        if (desired := self._desired.pop(stamp, None)) is None:
            _keep(self._measured, stamp, (header, measured))
        else:
            self._answer(stamp, header, measured, desired)

    def _on_desired(self, message: ClarkeSetpoint) -> None:
        places = self._slots
        desired = (message.position[places].tolist(), message.velocity[places].tolist())
        self._on_setpoint(nanoseconds(message.header.stamp), desired)

    def _on_outside_setpoint(self, message: ClarkeSetpoint) -> None:
        try:
            position = as_finite(message.position, "position")[self._slots]
            check_limits(self.part, position)
            velocity = as_finite(message.velocity, "velocity")[self._slots]
            self._outside, self._outside_age = (position.tolist(), velocity.tolist()), 0
        except ClarkeError as error:
            self.complain(f"setpoint refused: {error}")

    def _on_tick(self, tick: Tick) -> None:
        if len(tick.status.anchor) != self.robot.dof:
            return
        still = [0.0] * self.part.dof
        if self._outside is None or tick.status.epoch != self._epoch or self._holding:
            self._outside = (tick.status.anchor[self.own].tolist(), still)
        self._on_status(tick.status)
        self._outside_age += 1
        position, velocity = self._outside
        live = self._outside_age < _VELOCITY_LIFE * self._loop.rate
        self._on_setpoint(nanoseconds(tick.header.stamp), (position, velocity if live else still))

    def _on_setpoint(self, stamp: int, desired: _Setpoint) -> None:
        if (waiting := self._measured.pop(stamp, None)) is None:
            _keep(self._desired, stamp, desired)
        else:
            self._answer(stamp, waiting[0], waiting[1], desired)

    def _answer(
        self, stamp: int, header: Header, measured: list[float], desired: _Setpoint
    ) -> None:
        if stamp == self._answered:  # A repeated tick must not advance the integral.
            self._commands.repeat()
            return
        if self._holding:
            self._law.reset()
        self._answered = stamp
        self._commands.publish(header, self._law.step(desired[0], desired[1], measured))


def _keep(waiting: dict[int, _Half], stamp: int, half: _Half) -> None:
    waiting[stamp] = half
    if len(waiting) > _UNPAIRED:
        del waiting[next(iter(waiting))]
