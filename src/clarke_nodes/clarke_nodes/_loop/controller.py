"""Runs the control law for one segment."""

from typing import Any

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from clarke_core import ClarkeError
from clarke_core._control import Controller, control_loop
from clarke_core._files import GAINS, with_gains
from clarke_core._model import Array, as_finite, check_segment
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, read_coordinates, slots
from clarke_nodes._ros.node import SegmentNode
from clarke_nodes._ros.segment_publishers import CoordinatesPublisher

_UNPAIRED = 32  # Ticks for which a measurement waits for its setpoint, or the other way round.
_VELOCITY_LIFE = 0.2  # s after which an outside setpoint's velocity is no longer fed forward.


class ControllerNode(SegmentNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        on_hardware = self.setting("hardware", False, "Take the gains of the hardware section.")
        paired = self.setting(
            "generator",
            True,
            "Setpoints carry each tick's stamp. If false, the newest one is used.",
        )
        self._loop = control_loop(self.robot, on_hardware)
        self._law = Controller(self.segment, self._loop.gains, self._loop.rate)
        self._declare_gains()
        self._slots = slots(self.segment)
        self._measured: dict[int, Any] = {}
        self._desired: dict[int, tuple[Array, Array]] = {}
        self._answered = -1
        self._epoch, self._holding = 0, False
        self._outside: tuple[Array, Array] | None = None
        self._outside_age = 0
        name = self.segment.name
        self._commands = CoordinatesPublisher(self, topics.CLARKE_COMMAND, self.segment)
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

    def _on_parameters(self, parameters: list[Any]) -> Any:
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

    def _on_status(self, status: Any) -> None:
        self._holding = status.state == PlantStatus.HOLD
        if self._epoch not in (0, status.epoch):
            self._law.reset()
        self._epoch = status.epoch

    def _on_measured(self, message: Any) -> None:
        measured = (message.header, read_coordinates(self.segment, message))
        self._pair(self._measured, nanoseconds(message.header.stamp), measured)

    def _on_desired(self, message: Any) -> None:
        setpoint = (message.position[self._slots], message.velocity[self._slots])
        self._pair(self._desired, nanoseconds(message.header.stamp), setpoint)

    def _on_outside_setpoint(self, message: Any) -> None:
        try:
            position = as_finite(message.position, "position")[self._slots]
            check_segment(self.segment, position)
            self._outside = (position, as_finite(message.velocity, "velocity")[self._slots])
            self._outside_age = 0
        except ClarkeError as error:
            self.complain(f"setpoint refused: {error}")

    def _on_tick(self, tick: Any) -> None:
        if len(tick.status.anchor) != self.robot.dof:
            return
        if self._outside is None or tick.status.epoch != self._epoch or self._holding:
            self._outside = (np.array(tick.status.anchor)[self.own], np.zeros(self.segment.dof))
        self._on_status(tick.status)
        self._outside_age += 1
        position, velocity = self._outside
        live = self._outside_age < _VELOCITY_LIFE * self._loop.rate
        self._pair(self._desired, nanoseconds(tick.header.stamp), (position, velocity * live))

    def _pair(self, waiting: dict[int, Any], stamp: int, value: Any) -> None:
        waiting[stamp] = value
        if len(waiting) > _UNPAIRED:
            del waiting[next(iter(waiting))]
        if stamp not in self._measured or stamp not in self._desired:
            return
        header, measured = self._measured.pop(stamp)
        position, velocity = self._desired.pop(stamp)
        if stamp == self._answered:  # A repeated tick must not advance the integral.
            self._commands.repeat()
            return
        if self._holding:
            self._law.reset()
        self._answered = stamp
        command = self._law.step(position, velocity, measured)
        self._commands.publish(header, command)
