"""Begins `home` and `release` for the guard, and tells them each tick what is sensed."""

from collections.abc import Mapping

import numpy as np

from clarke_core._control.homing import Home, Procedure, Release, Rig
from clarke_core._control.law import control_loop
from clarke_core._control.plant.guard_limits import Thresholds
from clarke_core._control.plant.tensions import Tensions
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import Array, Robot, actuated_joints


class Procedures:
    """Positions are actuator vectors, and times are the guard's ticks."""

    def __init__(
        self, robot: Robot, on_hardware: bool, limits: Thresholds, tensions: Tensions | None
    ) -> None:
        self._robot, self._limits, self._tensions = robot, limits, tensions
        self._lag = control_loop(robot, on_hardware).time_constant
        listed = robot.hardware.actuators if on_hardware and robot.hardware else ()
        given = {joint for a in listed if a.travel for joint in (a.joint, a.opposite)}
        self._is_given = np.array([name in given for name in actuated_joints(robot)])
        self._switches: dict[str, tuple[bool, int]] = {}
        self.is_released = False  # Whether nothing has tightened the tendons since a release.

    def sense_switch(self, axis: str, is_closed: bool, tick: int) -> None:
        known = [a.name for a in self._robot.stage if a.home_switch is not None]
        if axis not in known:
            raise ClarkeError(unknown("axis with a home_switch", axis, known))
        self._switches[axis] = bool(is_closed), tick

    def home(self, position: Array, told: Mapping[str, float], tick: int) -> Home:
        if self._tensions and (fault := self._tensions.cells.fault()):
            raise ClarkeError(fault)
        procedure = Home(self._rig(position, position, tick), told)
        self.is_released = False
        return procedure

    def release(self, position: Array, measured: Array | None, tick: int) -> Release:
        return Release(self._rig(position, measured, tick), self.is_released)

    def step(
        self, procedure: Procedure, expected: Array, measured: Array | None, tick: int
    ) -> None:
        rig = procedure.rig
        rig.expected, rig.measured, rig.tensions, rig.switches = (
            expected,
            measured,
            *self._felt(tick),
        )
        if self._tensions and (is_overdue := self._tensions.cells.is_overdue).any():
            if isinstance(procedure, Home):  # It waits for the reading, or for the fault.
                return
            rig.tensions = np.where(is_overdue, np.nan, rig.tensions)
        procedure.step()
        if isinstance(procedure, Release) and procedure.is_done and procedure.is_followed:
            self.is_released = True

    def _rig(self, position: Array, measured: Array | None, tick: int) -> Rig:
        limits = self._limits
        bounds = limits.low, limits.high, self._is_given
        return Rig(self._robot, *bounds, self._lag, position, position, measured, *self._felt(tick))

    def _felt(self, tick: int) -> tuple[Array, dict[str, bool]]:
        oldest = tick - self._limits.staleness
        switches = {axis: state for axis, (state, at) in self._switches.items() if at >= oldest}
        if self._tensions:
            return self._tensions.cells.tensions, switches
        return np.full(len(self._robot._tendon_names), np.nan), switches
