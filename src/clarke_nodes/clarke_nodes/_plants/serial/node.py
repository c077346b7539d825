"""The plant of a board on a serial port."""

from typing import Any

from clarke_core import ClarkeError
from clarke_core._control.board import firmware_of
from clarke_core._control.plant import GuardState
from clarke_core._robot import Array
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._plants.serial.connection import BoardFault, Connection, LateAnswer
from clarke_nodes._plants.serial.load_cells import LoadCells
from clarke_nodes._plants.serial.motors import Motors
from clarke_nodes._plants.serial.port import Port


class SerialNode(HardwareNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("serial", **options)
        firmware, serial = firmware_of(self.robot), self.hardware.serial
        self._connection = Connection(Port(serial.port, serial.baud_rate), firmware)
        self._motors = Motors(self._connection, self.robot, firmware, self.zero_file)
        self._cells = LoadCells(self.robot, serial.cells)
        self._logged = ""
        self.load_zeros(self.map.names)
        self.tensions.connect({self.robot._cells[cell.joint] for cell in serial.cells})
        self.offer_zero(self._motors.zero)

    def read(self) -> Array | str:
        try:
            positions = self._motors.read()
        except LateAnswer as error:
            return str(error)
        except ClarkeError as error:
            self._note(error)
            return str(error)
        assert self._motors.state is not None
        for bit, switch in enumerate(self.hardware.serial.switches):
            is_high = bool(self._motors.state.levels >> bit & 1)
            self.guard.sense_switch(switch.joint, is_high == (switch.at_home == "high"))
        return positions

    def read_tensions(self) -> Array | str:
        """The cells work before the motors have a zero, so that they can be calibrated."""
        state = self._motors.state
        return self._cells.read(state.cells) if state else self._motors.problem

    def write(self, positions: Array) -> None:
        origins = self.map.gain * self.guard.zero[self.map.order]
        job = self.guard.procedure
        try:
            self._motors.write(positions, origins, is_seeking=bool(job and job.finds_zeros))
        except ClarkeError as error:
            self._note(error)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._connection.close()

    def _note(self, error: ClarkeError) -> None:
        problem, state = str(error), self.guard.state
        if isinstance(error, BoardFault) and state != GuardState.WAITING:
            self.guard.discard_measurements(problem)
            self.guard.forget_commands()
        if state in (GuardState.WAITING, GuardState.HOLD) and problem != self._logged:
            self.get_logger().warning(problem)
        self._logged = problem  # A hold logs its own reason.
