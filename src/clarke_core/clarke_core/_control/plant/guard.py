"""The guard between the graph and every plant: the only source of what actuators are sent."""

from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.homing import Procedure, Release, told_shift
from clarke_core._control.law import control_loop
from clarke_core._control.plant.guard_limits import check_tensioning, thresholds
from clarke_core._control.plant.limiter import Limiter
from clarke_core._control.plant.link import Link
from clarke_core._control.plant.liveness import Liveness
from clarke_core._control.plant.monitor import Monitor
from clarke_core._control.plant.procedures import Procedures
from clarke_core._control.plant.tensions import Tensions
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, Transmission, actuation, all_finite, encode, largest

_PRETENSION_SPEED = 0.1  # As a share of the velocity limit.
_ABSURD = 1e6  # Commands are clipped to this, lest they overflow on their way to the rate limit.


class GuardState(IntEnum):
    """`WAITING` for a first measurement, `READY` for a command, `RUNNING`, or in a `HOLD`."""

    WAITING = 0
    READY = 1
    RUNNING = 2
    HOLD = 3


_WAITING, _READY, _RUNNING, _HOLD = GuardState  # An enum is slow to look its members up.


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
        self.state = _WAITING
        self.reason = "waiting for the first measurement"
        self.epoch = first_epoch
        self.anchor: Array = np.zeros(0)
        self.limits = thresholds(robot, on_hardware)
        self._robot = robot
        self._loop = control_loop(robot, on_hardware)
        self._actuators = actuation(robot)
        self._transmission = Transmission(robot)
        self._tick = 0
        self._liveness = Liveness(self.limits, self._loop.rate)
        self._limiter = Limiter(robot, self.limits)
        self._tensions = Tensions(robot, self.limits) if robot._cells else None
        self._procedures = Procedures(robot, on_hardware, self.limits, self._tensions)
        self.procedure: Procedure | None = None
        self._link = Link(robot, self.limits, on_hardware, zero)
        self._trusted = False  # Whether the actuators are known to be near the last command.
        self._tensioning = False
        self._held = self._tension = np.zeros(0)

    def observe(self, measured: Array | None, problem: str = "no measurement") -> None:
        """Begin a tick. Without a new measurement, `problem` says why."""
        self._tick += 1
        if self._tensions:
            self._tensions.cells.tick()
        is_measured = self._link.observe(measured, problem)
        if self.state == _WAITING:
            self.reason = f"waiting for the first measurement: {self._link.problem}"
            if is_measured:
                self._adopt()
            return
        if not self._held.size:  # Stopped before the first measurement, or with a new driver.
            return
        self._monitor.advance(self._link.sent)
        if self._link.delivery:
            self._link.delivery.observe(is_measured)
        if not self.procedure or self.procedure.heeds_faults:
            self._check(is_measured)
        if self.procedure:
            self._proceed(self.procedure)

    def hear(self, source: str) -> None:
        """Note a sign of life. From its first, `source` may not fall silent."""
        self._liveness.heard[source] = self._tick

    def feel(self, sensor: str, tensions: ArrayLike | None, problem: str = "") -> None:
        """Take a new reading (tendons,) [N] of a tension sensor, or why there is none."""
        if not self._tensions:
            raise ClarkeError("the robot file has no sensor of the kind tension")
        moves = self._may_move
        at = self._monitor.expected + self.zero if moves else None
        overload = self._tensions.read(sensor, tensions, problem, at)
        if overload and moves and (not self.procedure or self.procedure.may_pull):
            expected = self._monitor.expected
            measured = expected if self.is_stale else self.measured
            self._begin(_HOLD, overload, self._tensions.gentler(expected, measured))

    def sense_switch(self, axis: str, is_closed: bool) -> None:
        self._procedures.sense_switch(axis, is_closed, self._tick)

    def adopt(self, position: Array) -> None:
        """Take `position` as the present command, with whatever tension it has."""
        self._link.observe(position, self._link.problem)
        self._adopt()

    def command(self, joints: Array | Sequence[float]) -> Array | None:
        """Return what to send for a joint vector before routing. None sends nothing."""
        if self.state not in (_READY, _RUNNING):
            return None
        alone = np.asarray(joints)
        if not largest(abs(alone)) <= _ABSURD:
            if not all_finite(alone):
                name = self._robot.joint_names[int(np.argmin(np.isfinite(alone)))]
                self.hold(f"the command for {name} is not finite")
                return None
            alone = np.clip(alone, -_ABSURD, _ABSURD)
        self.state, self.reason = _RUNNING, ""
        if self._tensioning and not self.waits:
            self._ease_tension()
        target = self._transmission.to_actuators(alone) + self._tension
        is_paused = self._tick <= self._liveness.paused_until
        if is_paused and (abs(target - self._link.sent) > self.limits.step).any():
            # The move went on without the robot, which would race to catch up.
            self.hold(f"paused node: {self._liveness.paused} fell silent in mid-move")
            return None
        if self._tensions:
            target, fault = self._tensions.admit(self._link.sent, target, self._monitor.expected)
            if fault:
                self.hold(fault)
                return self.keep()
            if awaited := self._tensions.awaited:
                self.state, self.reason = _READY, awaited
        return self._approach(target)

    def keep(self) -> Array | None:
        """Return what to send while ready, holding or waiting. None sends nothing."""
        if self.waits:
            return self._approach(self._link.sent)
        if self.state in (_READY, _HOLD) and self._trusted:
            return self._approach(self._held)
        return None

    def hold(self, reason: str, *, trusted: bool = True) -> None:
        """Latch a hold with its first reason. Unless `trusted`, send nothing until `resume`."""
        if self.state == _WAITING:
            self.state, self.reason = _HOLD, reason
        elif self._may_move:
            # Neither the last command, which feedback makes noisy, nor the measurement, which lags.
            self._begin(_HOLD, reason, self._monitor.expected)
        self._trusted &= trusted

    def discard_measurements(self, reason: str) -> None:
        """Hold, because what was measured so far no longer tells where the actuators are."""
        self.hold(reason, trusted=False)
        self._link.discard()

    def forget_commands(self) -> None:
        """Note that the driver starts afresh, so that a silent hold resumes from the measurement.

        Otherwise it takes up its last command, which such a driver would see as a step.
        """
        if self.state == _HOLD and not self._trusted:
            self._held = self._link.sent = np.zeros(0)

    def resume(self) -> None:
        """Leave a hold, from where the robot is. The old goal is gone."""
        if self.state != _HOLD:
            return
        position, last = self._origin("resume")
        fault = self._tensions.cells.fault() if self._tensions else ""
        if problem := self._limiter.beyond_travel(position) or fault:
            raise ClarkeError(f"cannot resume: {problem}")
        self._link.measured = position
        self._restart(position, last)

    def home(self, positions: Mapping[str, float] | None = None) -> Procedure:
        """Begin to find the zeros. `positions` tells where axes, extensions and twists are now."""
        position, last = self._origin("home")
        try:
            job = self._procedures.home(position, positions or {}, self._tick)
        except ClarkeError as error:
            raise ClarkeError(f"cannot home: {error}") from None
        return self._start(job, position, last)

    def release(self) -> Procedure:
        """Begin to slacken every tendon. Without measurements, it goes by the last command."""
        if isinstance(self.procedure, Release):
            return self.procedure
        if self.procedure:
            self.hold("release was called")
        is_blind, sent = self._link.is_blind, self._link.sent
        position, last = (sent, sent) if is_blind else self._origin("release")
        job = self._procedures.release(position, None if is_blind else self.measured, self._tick)
        return self._start(job, position, last)

    def set_position(self, joint: str, position: float) -> None:
        """Change the zero of an axis, an extension or a twist, so that it is at `position` now."""
        now, last = self._origin("set a position")
        shift = told_shift(self._robot, now, {joint: position})
        reason, trusted = self.reason if self.state == _HOLD else "", self._trusted
        self._rezero(shift, now, last)
        if reason:
            self.hold(reason, trusted=trusted)

    def pretension(self) -> None:
        """Ease from the adopted tension to that of the robot file."""
        if self.state != _RUNNING:
            raise ClarkeError(f"cannot change the tension: {self.reason}")
        check_tensioning(self._robot)
        self._tensioning, self._procedures.is_released = True, False

    def _adopt(self) -> None:
        self._restart(self.measured, self.measured)
        if problem := self._limiter.beyond_travel(self.measured):
            self.hold(problem, trusted=False)
        elif self._tensions and (overload := self._tensions.overload):
            self.hold(overload)

    def _check(self, is_measured: bool) -> None:
        if not is_measured and self.is_stale:
            self.hold(f"stale measurements: {self._link.problem}", trusted=False)
        elif is_measured and (fault := self._monitor.check(self._link.measured)):
            self._hold_astray(fault)
        elif self.waits or self.procedure:
            self._liveness.excuse()
        elif fault := self._liveness.check(self._tick):
            self.hold(fault)
        if self._tensions and self._may_move:
            at = None if self.procedure else self._monitor.expected + self.zero
            if fault := self._tensions.check(at):
                self.hold(fault)

    def _origin(self, action: str) -> tuple[Array, Array]:
        """Return the position from which to go on, and the command that the driver has."""
        if self.procedure:
            raise ClarkeError(f"cannot {action} while {self.procedure.name}: call stop first")
        if self.is_stale:
            raise ClarkeError(f"cannot {action} without fresh measurements: {self._link.problem}")
        if self.state == _RUNNING:
            return self._monitor.expected, self._link.sent
        if not self._trusted and self._link.delivery and self._held.size:
            # What took the measurements may have taken the commands too: find the last one through.
            self._held = self._link.sent = self._link.delivery.last_delivered(self.measured)
        stayed = self._held.size > 0 and self._is_near(self.measured, 1)
        position = self._held if stayed else self.measured
        return position, self._link.sent if self._trusted or stayed else position

    def _restart(self, position: Array, last: Array) -> None:
        self._link.take_as_sent(last)
        self._monitor, self._trusted = Monitor(self._robot, self._loop, self.limits, position), True
        self._begin(_READY, "waiting for the controllers", position)

    def _rezero(self, shift: Array, position: Array, last: Array) -> None:
        self._link.shift(shift)
        self._restart(position - shift, last - shift)

    def _start(self, job: Procedure, position: Array, last: Array) -> Procedure:
        self._restart(position, last)
        self.state, self.reason, self.procedure = _HOLD, job.name, job
        if self._tensions:
            self._tensions.slack.restart()
        return job

    def _proceed(self, job: Procedure) -> None:
        if self.is_stale:  # A blind release would wait for ever.
            self._link.take_as_sent(self._link.sent)
        if not (self._link.delivery and self._link.delivery.waits):
            measured = None if self.is_stale else self.measured
            self._procedures.step(job, self._monitor.expected, measured, self._tick)
            self._held = job.rig.position
        if job.is_done and (reason := job.error or job.then_holds):
            self._begin(_HOLD, reason, self._held)
        elif job.is_done:
            self._rezero(job.shift, self._held, self._link.sent)

    def _ease_tension(self) -> None:
        reach = _PRETENSION_SPEED * self._actuators.velocity / self._loop.rate
        ticks_left = max(1.0, largest(abs(self._tension) / reach))
        self._tension, self._tensioning = self._tension * (1 - 1 / ticks_left), ticks_left > 1

    def _hold_astray(self, reason: str) -> None:
        """Hold, because the actuators are not where they should be."""
        if self._may_move and self._link.delivery and self._monitor.is_frozen:
            # Take back what was not followed, or the hardware would jump to it when it wakes.
            lead = self._coordinates(self._link.sent) - self._coordinates(self.measured)
            self._begin(_HOLD, reason, self._link.sent - self._actuators.matrix @ lead)
        else:
            self.hold(reason, trusted=self._may_move or self._is_near(self.measured, 2))

    def _begin(self, state: GuardState, reason: str, position: Array) -> None:
        self.state, self.reason, self._held = state, reason, position
        self.epoch += 1
        self.anchor = self._coordinates(position)
        self._tension = position - self._actuators.straight - self._actuators.matrix @ self.anchor
        self._tensioning, self._limiter.at_travel = False, 0
        self._liveness.restart(self._tick)
        if self._tensions:
            self._tensions.restart(position)
        if job := self.procedure:
            self.procedure = None
            job.end(f"{job.name} was stopped: {reason}")
            if state == _HOLD and self._limiter.beyond_travel(position):
                self._trusted = False
            if not job.is_followed:  # So go on from a measurement.
                self._trusted, self._held = False, np.zeros(0)

    def _coordinates(self, position: Array) -> Array:
        return encode(self._robot, self._transmission.to_joints(position))

    def _approach(self, target: Array) -> Array:
        target, fault = self._limiter.step(self._link.sent, target, not self.procedure)
        if fault:
            self.hold(fault)
        return self._link.send(target)

    @property
    def _may_move(self) -> bool:
        return self.state in (_READY, _RUNNING) or self.procedure is not None

    @property
    def waits(self) -> bool:
        """Whether the move must not advance in this tick, since a measurement is overdue."""
        delivery = self._link.delivery
        return self.state == _RUNNING and delivery is not None and delivery.waits

    @property
    def is_stale(self) -> bool:
        """Whether `measured`, the newest good measurement, is missing or too old to use."""
        return self._link.is_stale

    @property
    def measured(self) -> Array:
        return self._link.measured

    @property
    def zero(self) -> Array:
        return self._link.zero

    def _is_near(self, measured: Array, tolerances: float) -> bool:
        return bool((np.abs(measured - self._held) <= tolerances * self.limits.tracking).all())
