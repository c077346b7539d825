"""The base class for a plant of the user's own."""

from abc import ABC, abstractmethod
from contextlib import ExitStack

import numpy as np
from numpy.typing import ArrayLike
from rclpy.node import Node

from clarke_core import ClarkeError, Robot
from clarke_core._robot import Array
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._ros.running import run_node

_DEVICE_ERRORS = (ClarkeError, OSError, ValueError)


class Driver(ABC):
    """Talks to your actuators. Clarke sets the pace, and guards every command.

    Positions are in the order of `names`, and in the actuators' own units: direction, gearing, zero
    and pretension of the robot file are applied for you. No method should block for long.
    """

    node: Node  # For parameters, topics and the log.
    robot: Robot
    names: tuple[str, ...]  # Of the file's `hardware.actuators`.

    def open(self) -> None:  # noqa: B027
        """Connect, without moving anything. `node`, `robot` and `names` are set by now."""

    @abstractmethod
    def read(self) -> ArrayLike | None:
        """Return the positions (actuators,), or None if there are no new ones. Called each tick.

        A ClarkeError, OSError or ValueError counts as None, and its text explains the hold.
        """

    @abstractmethod
    def write(self, positions: Array) -> None:
        """Command the positions (actuators,). One of the errors above holds the robot at once."""

    def close(self) -> None:  # noqa: B027
        """Disconnect. Called after the last `write`, also after an exception."""

    def run(self) -> int:
        """Be the plant until Ctrl-C, and return the exit code.

        The command line names the robot file: `--ros-args -p robot:=FILE`.
        """
        with ExitStack() as opened:
            return run_node("driver", lambda: _DriverNode(self, opened))


class _DriverNode(HardwareNode):
    """Apart from `Driver`, so that no name of a subclass can clash with one of the plant's."""

    def __init__(self, driver: Driver, opened: ExitStack) -> None:
        super().__init__("driver")
        if self.hardware.driver != "custom":
            raise ClarkeError(
                f"hardware.driver is {self.hardware.driver}, but must be custom for your own driver"
            )
        self._driver, self._opened = driver, opened
        driver.node, driver.robot, driver.names = self, self.robot, self.map.names
        try:
            driver.open()
        except _DEVICE_ERRORS as error:
            raise ClarkeError(f"cannot open the driver: {error}") from None
        opened.callback(driver.close)

    def read(self) -> Array | str:
        try:
            if (answer := self._driver.read()) is None:
                return "the driver has no new positions"
            positions = np.array(answer, dtype=float)
        except _DEVICE_ERRORS as error:
            return f"the driver cannot read: {error}"
        if positions.shape != (count := len(self.map.names),):
            return f"the driver read positions of shape {positions.shape}, for {count} actuators"
        return positions

    def write(self, positions: Array) -> None:
        try:
            self._driver.write(positions)
        except _DEVICE_ERRORS as error:
            self.guard.hold(f"the driver cannot write: {error}", trusted=False)

    def close(self) -> None:
        with self._opened:
            super().close()
