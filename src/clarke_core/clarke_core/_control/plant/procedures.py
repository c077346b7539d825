"""Runs the guard's procedures within a hold, and tells them each tick what is sensed."""

from collections.abc import Mapping

import numpy as np

from clarke_core._control.homing import Home, Procedure, Release, Rig, told_shift
from clarke_core._control.plant.latch import HOLD, Latch
from clarke_core._control.plant.one_motor import MotorTest
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import Array, Robot, actuated_joints


class Procedures:
    """Positions are actuator vectors, and times are the guard's ticks."""

    def __init__(self, robot: Robot, on_hardware: bool, latch: Latch) -> None:
        self._robot, self._latch = robot, latch
        self._link, self._tensions = latch.link, latch.tensions
        listed = robot.hardware.actuators if on_hardware and robot.hardware else ()
        given = {joint for a in listed if a.travel for joint in (a.joint, a.opposite)}
        self._is_given = np.array([name in given for name in actuated_joints(robot)])
        self._switches: dict[str, tuple[bool, int]] = {}
        self.is_released = False  # Whether nothing has tightened the tendons since a release.

    def sense_switch(self, axis: str, is_closed: bool) -> None:
        if axis not in (known := self._robot._switched_axes):
            raise ClarkeError(unknown("axis with a home_switch", axis, known))
        self._switches[axis] = bool(is_closed), self._latch.tick

    def home(self, positions: Mapping[str, float] | None = None) -> Procedure:
        """Begin to find the zeros. `positions` tells where axes, extensions and twists are now."""
        position, last = self._latch.origin("home")
        try:
            if self._tensions and (fault := self._tensions.cells.fault()):
                raise ClarkeError(fault)
            job = Home(self._rig(position, position), positions or {})
        except ClarkeError as error:
            raise ClarkeError(f"cannot home: {error}") from None
        self.is_released = False
        self._start(job, last)
        return job

    def release(self) -> Procedure:
        """Begin to slacken every tendon. Without measurements, it goes by the last command."""
        latch, link = self._latch, self._link
        if latch.procedure and latch.procedure.name == Release.name:
            return latch.procedure
        if latch.procedure:
            latch.hold("release was called")
        position, last = (link.sent, link.sent) if link.is_blind else latch.origin("release")
        measured = None if link.is_blind else link.measured
        job = Release(self._rig(position, measured), self.is_released)
        self._start(job, last)
        return job

    def test_motor(self, name: str, distance: float) -> MotorTest:
        """Begin to move one of `hardware.actuators` by `distance` of its joint, and then back."""
        position, last = self._latch.origin("move a motor")
        tensions = self._tensions
        if tensions and (fault := tensions.cells.fault() or tensions.awaited or tensions.overload):
            raise ClarkeError(f"cannot move a motor: {fault}")
        job = MotorTest(self._rig(position, self._link.measured), name, distance)
        self._start(job, last)
        return job

    def set_position(self, joint: str, position: float) -> None:
        """Change the zero of an axis, an extension or a twist, so that it is at `position` now."""
        latch = self._latch
        now, last = latch.origin("set a position")
        shift = told_shift(self._robot, now, {joint: position})
        reason, trusted = latch.reason if latch.state == HOLD else "", latch.trusted
        self._rezero(shift, now, last)
        if reason:
            latch.hold(reason, trusted=trusted)

    def step(self, job: Procedure) -> None:
        """Take a tick of the procedure that runs."""
        latch, link = self._latch, self._link
        if link.is_stale:  # A blind release would wait for ever.
            link.take_as_sent(link.sent)
        if not (link.delivery and link.delivery.waits):
            self._advance(job)
            latch.held = job.rig.position
        if job.is_done and (reason := job.error or job.then_holds):
            latch.begin(HOLD, reason, latch.held)
        elif job.is_done:
            self._rezero(job.shift, latch.held, link.sent)

    def _advance(self, job: Procedure) -> None:
        rig = job.rig
        rig.expected = self._latch.monitor.expected
        rig.measured = None if self._link.is_stale else self._link.measured
        rig.tensions, rig.switches = self._felt()
        if self._tensions and (is_overdue := self._tensions.cells.is_overdue).any():
            if job.needs_tensions:  # It waits for the reading, or for the fault.
                return
            rig.tensions = np.where(is_overdue, np.nan, rig.tensions)
        job.step()
        self.is_released |= job.has_released

    def _start(self, job: Procedure, last: Array) -> None:
        latch = self._latch
        latch.restart(job.rig.position, last)
        latch.state, latch.reason, latch.procedure = HOLD, job.name, job
        if self._tensions:
            self._tensions.slack.restart()

    def _rezero(self, shift: Array, position: Array, last: Array) -> None:
        self._link.shift(shift)
        self._latch.restart(position - shift, last - shift)

    def _rig(self, position: Array, measured: Array | None) -> Rig:
        limits, lag = self._latch.limits, self._latch.loop.time_constant
        bounds = limits.low, limits.high, self._is_given
        return Rig(self._robot, *bounds, lag, position, position, measured, *self._felt())

    def _felt(self) -> tuple[Array, dict[str, bool]]:
        oldest = self._latch.tick - self._latch.limits.staleness
        switches = {axis: state for axis, (state, at) in self._switches.items() if at >= oldest}
        if self._tensions:
            return self._tensions.cells.tensions, switches
        return np.full(len(self._robot._tendon_names), np.nan), switches
