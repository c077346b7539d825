"""The guard's state: whether it holds, where, and from where the robot may go on."""

from enum import IntEnum

import numpy as np

from clarke_core._control.homing import Procedure
from clarke_core._control.law import control_loop
from clarke_core._control.plant.guard_limits import thresholds
from clarke_core._control.plant.limiter import Limiter
from clarke_core._control.plant.link import Link
from clarke_core._control.plant.liveness import Liveness
from clarke_core._control.plant.monitor import Monitor
from clarke_core._control.plant.pretension import Pretension
from clarke_core._control.plant.tensions import Tensions
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, Transmission, actuation, encode


class GuardState(IntEnum):
    """`WAITING` for a first measurement, `READY` for a command, `RUNNING`, or in a `HOLD`."""

    WAITING = 0
    READY = 1
    RUNNING = 2
    HOLD = 3


WAITING, READY, RUNNING, HOLD = GuardState  # An enum is slow to look its members up.


class Latch:
    """Every start, hold and resume begins an epoch here, which restarts the guard's checks.

    Arrays are actuator vectors that count from the link's zero.
    """

    def __init__(
        self, robot: Robot, on_hardware: bool, first_epoch: int, zero: Array | None
    ) -> None:
        self.state, self.reason = WAITING, "waiting for the first measurement"
        self.epoch, self.tick = first_epoch, 0
        self.anchor: Array = np.zeros(0)  # The configuration at which the epoch began,
        self.held: Array = np.zeros(0)  # and what is commanded while no goal runs.
        self.trusted = False  # Whether the actuators are known to be near the last command.
        self.procedure: Procedure | None = None
        self.limits, self.loop = thresholds(robot, on_hardware), control_loop(robot, on_hardware)
        self.link = Link(robot, self.limits, on_hardware, zero)
        self.liveness = Liveness(self.limits, self.loop.rate)
        self.limiter = Limiter(robot, self.limits)
        self.tensions = Tensions(robot, self.limits) if robot._cells else None
        self.pretension, self.transmission = Pretension(robot), Transmission(robot)
        self._robot, self._actuators = robot, actuation(robot)

    @property
    def may_move(self) -> bool:
        return self.state in (READY, RUNNING) or self.procedure is not None

    def adopt(self) -> None:
        """Take the newest measurement as the present command."""
        measured = self.link.measured
        self.restart(measured, measured)
        if problem := self.limiter.beyond_travel(measured):
            self.hold(problem, trusted=False)
        elif self.tensions and (overload := self.tensions.overload):
            self.hold(overload)

    def hold(self, reason: str, *, trusted: bool = True) -> None:
        """Latch a hold with its first reason. Unless `trusted`, send nothing until `resume`."""
        if self.state == WAITING:
            self.state, self.reason = HOLD, reason
        elif self.may_move:
            # Neither the last command, which feedback makes noisy, nor the measurement, which lags.
            self.begin(HOLD, reason, self.monitor.expected)
        self.trusted &= trusted

    def hold_astray(self, reason: str) -> None:
        """Hold, because the actuators are not where they should be."""
        link = self.link
        if self.may_move and link.delivery and self.monitor.is_frozen:
            # Take back what was not followed, or the hardware would jump to it when it wakes.
            lead = self._coordinates(link.sent) - self._coordinates(link.measured)
            self.begin(HOLD, reason, link.sent - self._actuators.matrix @ lead)
        else:
            self.hold(reason, trusted=self.may_move or self._is_near(2))

    def discard_measurements(self, reason: str) -> None:
        """Hold, because what was measured so far no longer tells where the actuators are."""
        self.hold(reason, trusted=False)
        self.link.discard()

    def forget_commands(self) -> None:
        """Note that the driver starts afresh, so that a silent hold resumes from the measurement.

        Otherwise it takes up its last command, which such a driver would see as a step.
        """
        if self.state == HOLD and not self.trusted:
            self.held = self.link.sent = np.zeros(0)

    def resume(self) -> None:
        """Leave a hold, from where the robot is. The old goal is gone."""
        if self.state != HOLD:
            return
        position, last = self.origin("resume")
        fault = self.tensions.cells.fault() if self.tensions else ""
        if problem := self.limiter.beyond_travel(position) or fault:
            raise ClarkeError(f"cannot resume: {problem}")
        self.link.measured = position
        self.restart(position, last)

    def origin(self, action: str) -> tuple[Array, Array]:
        """Return the position from which to go on, and the command that the driver has."""
        link = self.link
        if self.procedure:
            raise ClarkeError(f"cannot {action} while {self.procedure.name}: call stop first")
        if link.is_stale:
            raise ClarkeError(f"cannot {action} without fresh measurements: {link.problem}")
        if self.state == RUNNING:
            return self.monitor.expected, link.sent
        if not self.trusted and link.delivery and self.held.size:
            # What took the measurements may have taken the commands too: find the last one through.
            self.held = link.sent = link.delivery.last_delivered(link.measured)
        stayed = self.held.size > 0 and self._is_near(1)
        position = self.held if stayed else link.measured
        return position, link.sent if self.trusted or stayed else position

    def restart(self, position: Array, last: Array) -> None:
        """Become ready at `position`, with a driver that has the command `last`."""
        self.link.take_as_sent(last)
        self.monitor, self.trusted = Monitor(self._robot, self.loop, self.limits, position), True
        self.begin(READY, "waiting for the controllers", position)

    def begin(self, state: GuardState, reason: str, position: Array) -> None:
        """Begin an epoch, which ends any procedure."""
        self.state, self.reason, self.held = state, reason, position
        self.epoch += 1
        self.anchor = self._coordinates(position)
        self.pretension.restart(position, self.anchor)
        self.limiter.at_travel = 0
        self.liveness.restart(self.tick)
        if self.tensions:
            self.tensions.restart(position)
        if job := self.procedure:
            self.procedure = None
            job.end(f"{job.name} was stopped: {reason}")
            if state == HOLD and self.limiter.beyond_travel(position):
                self.trusted = False
            if not job.is_followed:  # So go on from a measurement.
                self.trusted, self.held = False, np.zeros(0)

    def _coordinates(self, position: Array) -> Array:
        return encode(self._robot, self.transmission.to_joints(position))

    def _is_near(self, tolerances: float) -> bool:
        misses = np.abs(self.link.measured - self.held)
        return bool((misses <= tolerances * self.limits.tracking).all())
