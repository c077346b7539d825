"""The plant of Dynamixel X-series servos."""

import time
from typing import Any

from clarke_core import ClarkeError
from clarke_core._control.plant import GuardState, PlantGuard, check_turns, zeroing_positions
from clarke_core._formats.files import zero_file
from clarke_core._robot import Array
from clarke_nodes._plants.dynamixel.bus import Bus
from clarke_nodes._plants.dynamixel.servos import ServoFault, Servos
from clarke_nodes._plants.hardware import HardwareNode


class Dynamixel(HardwareNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("dynamixel", **options)
        if self.hardware.driver != "dynamixel":
            raise ClarkeError(f"hardware.driver is {self.hardware.driver}, not dynamixel")
        check_turns(self.robot)
        ids = [actuator.id or 0 for actuator in self.hardware.actuators]
        self._bus = Bus(self.hardware.dynamixel.port, self.hardware.dynamixel.baud_rate, ids)
        zeros = zero_file(self.robot, self.robot_file)
        self._servos = Servos(self._bus, self.robot, zeros, self._warn_once)
        self._noted = ""
        self._warned: set[str] = set()
        self.trigger("zero", self._zero)

    def read(self) -> Array | str:
        try:
            return self._servos.read()
        except ClarkeError as error:
            self._note(error)
            return str(error)

    def write(self, positions: Array) -> None:
        try:
            self._servos.write(positions)
        except ClarkeError as error:
            self._note(error)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._release()

    def _release(self) -> None:
        try:
            self._servos.release()
        except ClarkeError as error:
            self._warn_once(f"the servos may not be holding, or may still be armed: {error}")
        self._bus.close()

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.get_logger().warning(text)

    def _note(self, error: ClarkeError) -> None:
        """Lost packets are left to the guard's timeout."""
        if str(error) != self._noted:
            self._noted = str(error)
            self.complain(self._noted)
        if isinstance(error, ServoFault) and self.guard.state != GuardState.WAITING:
            self.guard.discard_measurements(str(error))

    def _zero(self) -> None:
        state = self.guard.state
        if state not in (GuardState.WAITING, GuardState.HOLD):
            raise ClarkeError("cannot zero a running robot: call stop first")
        self._servos.zero(zeroing_positions(self.robot))
        # Every position that the old guard remembers counts from the old zeros.
        self.guard = PlantGuard(self.robot, on_hardware=True, first_epoch=time.time_ns())
        if state == GuardState.HOLD:
            self.guard.hold("the servos were zeroed")
