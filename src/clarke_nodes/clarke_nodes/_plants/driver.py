"""The base class for a plant of the user's own."""

import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import ExitStack

import numpy as np
from numpy.typing import ArrayLike
from rclpy.node import Node

from clarke_core import ClarkeError, Robot
from clarke_core._errors import unknown
from clarke_core._robot import Array
from clarke_nodes._plants.hardware import HardwareNode
from clarke_nodes._plants.tensions import tension_sensors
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
    tendons: tuple[str, ...]  # The joints that `read_tensions` is about, if you define that.

    def open(self) -> None:  # noqa: B027
        """Connect, without moving anything. The attributes above are set by now."""

    @abstractmethod
    def read(self) -> ArrayLike | None:
        """Return the positions (actuators,), or None if there are no new ones. Called each tick.

        An exception counts as None, and its text explains the hold.
        """

    @abstractmethod
    def write(self, positions: Array) -> None:
        """Command the positions (actuators,). An exception holds the robot at once."""

    def read_tensions(self) -> ArrayLike | None:
        """Return the tensions (tendons,) in N, or None if there are no new ones. Optional.

        Called after each `read`, and with its rule for exceptions. NaN stands for no cell.
        """
        return None

    def read_switches(self) -> Mapping[str, bool] | None:
        """Return whether each home switch is closed, by the name of its axis. Optional.

        Called after each `read`. None, or an exception, leaves them unknown.
        """
        return None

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
        self.load_zeros(self.map.names)
        self._switches = self.robot._switched_axes
        driver.node, driver.robot, driver.names = self, self.robot, self.map.names
        has_cells = type(driver).read_tensions is not Driver.read_tensions
        if has_cells:  # Any other driver may have its own use for this name.
            driver.tendons = self.robot._tendon_names
        self.tensions.connect(tension_sensors(self.robot) if has_cells else ())
        if has_cells and not self.tensions.own:
            self.complain("read_tensions is not used: the robot file has no tension sensor")
        try:
            driver.open()
        except _DEVICE_ERRORS as error:
            raise ClarkeError(f"cannot open the driver: {error}") from None
        opened.callback(driver.close)

    def read(self) -> Array | str:
        positions = self._vector(self._driver.read, "positions", len(self.map.names), "actuators")
        if self._switches:
            self._read_switches()
        return positions

    def read_tensions(self) -> Array | str:
        count = len(self.robot._tendon_names)
        return self._vector(self._driver.read_tensions, "tensions", count, "tendons")

    def write(self, positions: Array) -> None:
        try:
            self._driver.write(positions)
        except Exception as error:
            self.guard.hold(f"the driver cannot write: {_explain(error)}", trusted=False)

    def close(self) -> None:
        with self._opened:
            super().close()

    def _vector(
        self, read: Callable[[], ArrayLike | None], what: str, count: int, kind: str
    ) -> Array | str:
        try:
            if (answer := read()) is None:
                return f"the driver has no new {what}"
            values = np.array(answer, dtype=float)
        except Exception as error:
            problem = f"the driver cannot read: {_explain(error)}"
        else:
            if values.shape == (count,):
                return values
            problem = f"the driver read {what} of shape {values.shape}, for {count} {kind}"
        self.complain(problem)  # It may end in no hold, and so show nowhere else.
        return problem

    def _read_switches(self) -> None:
        try:
            for axis, is_closed in (self._driver.read_switches() or {}).items():
                if axis not in self._switches:
                    raise ClarkeError(unknown("home switch", axis, self._switches))
                self.guard.sense_switch(axis, bool(is_closed))
        except Exception as error:
            self.complain(f"the driver cannot read its switches: {_explain(error)}")


def _explain(error: Exception) -> str:
    """A bug in the driver must not end the plant, since nothing could then `release`."""
    if isinstance(error, _DEVICE_ERRORS):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{error!r} in {place.filename}, line {place.lineno}"
