"""The guard between the graph and every plant: the only source of what actuators are sent."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.homing import Procedure
from clarke_core._control.plant.guard_limits import check_tensioning
from clarke_core._control.plant.latch import HOLD, READY, RUNNING, WAITING, Latch
from clarke_core._control.plant.latch import GuardState as GuardState
from clarke_core._control.plant.procedures import Procedures
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, all_finite, largest

_ABSURD = 1e6  # Commands are clipped to this, lest they overflow on their way to the rate limit.


class PlantGuard:
    """Each tick, call `observe`; then `command` while running, and `keep` otherwise.

    In a tick in which it `waits`, call `keep`, and let no time pass for the move.

    All arrays but the argument of `command` are actuator vectors. Time is counted in ticks.
    What the plant passes in and gets back is raw. All else counts from `zero`, which homing finds.
    A `procedure` runs in a hold, and `keep` returns its commands.
    """

    def __init__(
        self, robot: Robot, on_hardware: bool, first_epoch: int = 0, zero: Array | None = None
    ) -> None:
        self._robot = robot
        self._latch = latch = Latch(robot, on_hardware, first_epoch, zero)
        self.limits, self._link, self._tensions = latch.limits, latch.link, latch.tensions
        self.hold, self.resume = latch.hold, latch.resume
        self.discard_measurements = latch.discard_measurements
        self.forget_commands = latch.forget_commands
        self._procedures = procedures = Procedures(robot, on_hardware, latch)
        self.home, self.release = procedures.home, procedures.release
        self.test_motor, self.set_position = procedures.test_motor, procedures.set_position
        self.sense_switch = procedures.sense_switch

    def observe(self, measured: Array | None, problem: str = "no measurement") -> None:
        """Begin a tick. Without a new measurement, `problem` says why."""
        latch, link = self._latch, self._link
        latch.tick += 1
        if self._tensions:
            self._tensions.cells.tick()
        is_measured = link.observe(measured, problem)
        if latch.state == WAITING:
            latch.reason = f"waiting for the first measurement: {link.problem}"
            if is_measured:
                latch.adopt()
            return
        if not latch.held.size:  # Stopped before the first measurement, or with a new driver.
            return
        latch.monitor.advance(link.sent)
        if link.delivery:
            link.delivery.observe(is_measured)
        if not latch.procedure or latch.procedure.heeds_faults:
            self._check(is_measured)
        if latch.procedure:
            self._procedures.step(latch.procedure)

    def hear(self, source: str) -> None:
        """Note a sign of life. From its first, `source` may not fall silent."""
        self._latch.liveness.heard[source] = self._latch.tick

    def feel(self, sensor: str, tensions: ArrayLike | None, problem: str = "") -> None:
        """Take a new reading (tendons,) [N] of a tension sensor, or why there is none."""
        if not self._tensions:
            raise ClarkeError("the robot file has no sensor of the kind tension")
        latch = self._latch
        at = latch.monitor.expected + self.zero if latch.may_move else None
        overload = self._tensions.read(sensor, tensions, problem, at)
        if latch.may_move and self._must_hold(overload):
            expected = latch.monitor.expected
            measured = expected if self.is_stale else self.measured
            latch.begin(HOLD, overload, self._tensions.gentler(expected, measured))

    def adopt(self, position: Array) -> None:
        """Take `position` as the present command, with whatever tension it has."""
        self._link.observe(position, self._link.problem)
        self._latch.adopt()

    def command(self, joints: Array | Sequence[float]) -> Array | None:
        """Return what to send for a joint vector before routing. None sends nothing."""
        latch = self._latch
        if latch.state not in (READY, RUNNING):
            return None
        alone = np.asarray(joints)
        if not largest(abs(alone)) <= _ABSURD:
            if not all_finite(alone):
                name = self._robot.joint_names[int(np.argmin(np.isfinite(alone)))]
                self.hold(f"the command for {name} is not finite")
                return None
            alone = np.clip(alone, -_ABSURD, _ABSURD)
        latch.state, latch.reason = RUNNING, ""
        if latch.pretension.is_easing and not self.waits:
            latch.pretension.ease()
        target = latch.transmission.to_actuators(alone) + latch.pretension.offset
        is_paused = latch.tick <= latch.liveness.paused_until
        if is_paused and (abs(target - self._link.sent) > self.limits.step).any():
            # The move went on without the robot, which would race to catch up.
            self.hold(f"paused node: {latch.liveness.paused} fell silent in mid-move")
            return None
        if self._tensions:
            target, fault = self._tensions.admit(self._link.sent, target, latch.monitor.expected)
            if fault:
                self.hold(fault)
                return self.keep()
            if awaited := self._tensions.awaited:
                latch.state, latch.reason = READY, awaited
        return self._approach(target)

    def keep(self) -> Array | None:
        """Return what to send while ready, holding or waiting. None sends nothing."""
        if self.waits:
            return self._approach(self._link.sent)
        if self._latch.state in (READY, HOLD) and self._latch.trusted:
            return self._approach(self._latch.held)
        return None

    def pretension(self) -> None:
        """Ease from the adopted tension to that of the robot file."""
        if self.state != RUNNING:
            raise ClarkeError(f"cannot change the tension: {self.reason}")
        check_tensioning(self._robot)
        self._latch.pretension.is_easing, self._procedures.is_released = True, False

    def _check(self, is_measured: bool) -> None:
        latch = self._latch
        if not is_measured and self.is_stale:
            self.hold(f"stale measurements: {self._link.problem}", trusted=False)
        elif is_measured and self._must_hold(fault := latch.monitor.check(self._link.measured)):
            latch.hold_astray(fault)
        elif self.waits or latch.procedure:
            latch.liveness.excuse()
        elif fault := latch.liveness.check(latch.tick):
            self.hold(fault)
        if self._tensions and latch.may_move:
            at = None if latch.procedure else latch.monitor.expected + self.zero
            if self._must_hold(fault := self._tensions.check(at)):
                self.hold(fault)

    def _must_hold(self, fault: str) -> bool:
        procedure = self._latch.procedure
        return bool(fault) and not (procedure and procedure.handles(fault))

    def _approach(self, target: Array) -> Array:
        target, fault = self._latch.limiter.step(self._link.sent, target, not self._latch.procedure)
        if fault:
            self.hold(fault)
        return self._link.send(target)

    @property
    def state(self) -> GuardState:
        return self._latch.state

    @property
    def reason(self) -> str:
        """Why the state is not `RUNNING`. A plant that knows a better one may set it."""
        return self._latch.reason

    @reason.setter
    def reason(self, reason: str) -> None:
        self._latch.reason = reason

    @property
    def epoch(self) -> int:
        return self._latch.epoch

    @property
    def anchor(self) -> Array:
        """The configuration at which the epoch began. Empty before the first."""
        return self._latch.anchor

    @property
    def procedure(self) -> Procedure | None:
        return self._latch.procedure

    @property
    def waits(self) -> bool:
        """Whether the move must not advance in this tick, since a measurement is overdue."""
        delivery = self._link.delivery
        return self._latch.state == RUNNING and delivery is not None and delivery.waits

    @property
    def is_stale(self) -> bool:
        """Whether `measured`, the newest good measurement, is missing or too old to use."""
        return self._link.is_stale

    @property
    def problem(self) -> str:
        """Why the last tick had no measurement."""
        return self._link.problem

    @property
    def measured(self) -> Array:
        return self._link.measured

    @property
    def zero(self) -> Array:
        return self._link.zero
