"""The plant of Dynamixel X-series servos."""

from typing import Any

from clarke_core import ClarkeError
from clarke_core._control.plant import GuardState, Procedure, check_turns
from clarke_core._robot import Array
from clarke_nodes._plants.dynamixel.bus import Bus
from clarke_nodes._plants.dynamixel.servos import ServoFault, Servos
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._plants.tensions import effort_sensors


class Dynamixel(HardwareNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("dynamixel", **options)
        if self.hardware.driver != "dynamixel":
            raise ClarkeError(f"hardware.driver is {self.hardware.driver}, not dynamixel")
        check_turns(self.robot)
        ids = [actuator.id or 0 for actuator in self.hardware.actuators]
        self._bus = Bus(self.hardware.dynamixel.port, self.hardware.dynamixel.baud_rate, ids)
        self._servos = Servos(self._bus, self.robot, self.zero_file, self._warn_once)
        self.load_zeros(self.map.names)
        self.tensions.connect(effort_sensors(self.robot))
        self._problem = ""  # Why the last read has failed.
        self._noted = ""
        self._warned: set[str] = set()
        self.offer_zero(self._servos.zero)

    def read(self) -> Array | str:
        self._problem = ""
        try:
            return self._servos.read()
        except ClarkeError as error:
            self._note(error)
            self._problem = str(error)
            return self._problem

    def read_tensions(self) -> Array | str:
        return self._problem or self.map.tensions(self._servos.currents)

    def write(self, positions: Array) -> None:
        try:
            self._servos.write(positions)
        except ClarkeError as error:
            self._note(error)

    def begin_release(self) -> Procedure | str:
        return self._switch_off() if self.guard.is_stale else super().begin_release()

    def end_release(self, release: Procedure) -> str:
        return self._switch_off() if self.guard.is_stale else super().end_release(release)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._disarm()

    def _switch_off(self) -> str:
        """Slacken the tendons of servos that cannot be driven. A stage would drop, so it holds."""
        actuators = zip(self._bus.ids, self.hardware.actuators, strict=True)
        if not (ids := [servo for servo, a in actuators if a.joint in self.robot._tendon_names]):
            raise ClarkeError("cannot release: the robot has no tendons")
        self.guard.discard_measurements("release has switched the torque off")
        self.guard.forget_commands()
        try:
            self._servos.switch_off(ids)
        except ClarkeError as error:
            raise ClarkeError(f"cannot release: {error}") from None
        return (
            f"the tendons' servos could not be driven, so their torque is off ({self._problem}); "
            "their gears may keep some tension"
        )

    def _disarm(self) -> None:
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
