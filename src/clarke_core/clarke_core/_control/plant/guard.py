"""The guard between the graph and every plant: the only source of what actuators are sent."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from clarke_core._control.law import control_loop
from clarke_core._control.plant.delivery import Delivery
from clarke_core._control.plant.guard_limits import amount, check_tensioning, thresholds
from clarke_core._control.plant.monitor import Monitor
from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Robot,
    Transmission,
    actuation,
    all_finite,
    any_true,
    encode,
    largest,
)

_PRETENSION_SPEED = 0.1  # As a share of the velocity limit.
_SECONDS_AT_TRAVEL = 1.0  # A high gain may touch the end of travel briefly.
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
    """

    def __init__(self, robot: Robot, on_hardware: bool, first_epoch: int = 0) -> None:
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
        self._heard: dict[str, int] = {}
        self._paused, self._paused_until = "", -1  # Who was last silent, and until when it counts.
        self._measured_at = 0
        self._problem = "no measurement"
        self._trusted = False  # Whether the actuators are known to be near the last command.
        self._delivery = Delivery(self.limits) if on_hardware else None
        self._tensioning = False
        self._at_travel = 0
        self.measured = self._sent = self._held = self._tension = np.zeros(0)

    def observe(self, measured: Array | None, problem: str = "no measurement") -> None:
        """Begin a tick. Without a new measurement, `problem` says why."""
        self._tick += 1
        if measured is not None and not all_finite(measured):
            name = self._actuators.names[int(np.argmin(np.isfinite(measured)))]
            measured, problem = None, f"{name} is not finite"
        self._problem = problem
        if measured is not None:
            self.measured, self._measured_at = measured, self._tick
        if self.state == _WAITING:
            self.reason = f"waiting for the first measurement: {problem}"
            if measured is not None:
                self.adopt(measured)
            return
        if not self._held.size:  # Stopped before the first measurement, or with a new driver.
            return
        self._monitor.advance(self._sent)
        if self._delivery:
            self._delivery.observe(measured is not None)
        if self.is_stale:
            self.hold(f"stale measurements: {problem}", trusted=False)
        elif measured is not None and (fault := self._monitor.check(measured)):
            self._hold_astray(fault)
        elif self.waits:  # Nobody is asked for anything new, so nobody's silence counts.
            self._heard = {source: tick + 1 for source, tick in self._heard.items()}
        elif self._heard and self._tick - min(self._heard.values()) > self.limits.staleness:
            self._note_silence(min(self._heard, key=self._heard.__getitem__))

    def hear(self, source: str) -> None:
        """Note a sign of life. From its first, `source` may not fall silent."""
        self._heard[source] = self._tick

    def adopt(self, position: Array) -> None:
        """Take `position` as the present command, with whatever tension it has."""
        self._take_as_sent(position)
        self.measured, self._measured_at, self._trusted = position, self._tick, True
        self._monitor = Monitor(self._robot, self._loop, self.limits, position)
        self._begin(_READY, "waiting for the controllers", position)
        if problem := self._beyond_travel(position):
            self.hold(problem, trusted=False)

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
        if self._tick <= self._paused_until and (abs(target - self._sent) > self.limits.step).any():
            # The move went on without the robot, which would race to catch up.
            self.hold(f"paused node: {self._paused} fell silent in mid-move")
            return None
        return self._approach(target)

    def keep(self) -> Array | None:
        """Return what to send while ready, holding or waiting. None sends nothing."""
        if self.waits:
            return self._approach(self._sent)
        if self.state in (_READY, _HOLD) and self._trusted:
            return self._approach(self._held)
        return None

    def hold(self, reason: str, *, trusted: bool = True) -> None:
        """Latch a hold with its first reason. Unless `trusted`, send nothing until `resume`."""
        if self.state == _WAITING:
            self.state, self.reason = _HOLD, reason
        elif self.state != _HOLD:
            # Neither the last command, which feedback makes noisy, nor the measurement, which lags.
            self._begin(_HOLD, reason, self._monitor.expected)
        self._trusted &= trusted

    def discard_measurements(self, reason: str) -> None:
        """Hold, because what was measured so far no longer tells where the actuators are."""
        self.hold(reason, trusted=False)
        self._measured_at = self._tick - self.limits.staleness - 1

    def forget_commands(self) -> None:
        """Note that the driver starts afresh, so that a silent hold resumes from the measurement.

        Otherwise it takes up its last command, which such a driver would see as a step.
        """
        if self.state == _HOLD and not self._trusted:
            self._held = np.zeros(0)

    def resume(self) -> None:
        """Leave a hold, from where the robot is. The old goal is gone."""
        if self.state != _HOLD:
            return
        if self.is_stale:
            raise ClarkeError(f"cannot resume without fresh measurements: {self._problem}")
        if not self._trusted and self._delivery and self._held.size:
            # What took the measurements may have taken the commands too: find the last one through.
            self._held = self._sent = self._delivery.last_delivered(self.measured)
        stayed = self._held.size > 0 and self._is_near(self.measured, 1)
        position = self._held if stayed else self.measured
        if problem := self._beyond_travel(position):
            raise ClarkeError(f"cannot resume: {problem}")
        last = self._sent if self._trusted or stayed else position
        self.adopt(position)
        self._take_as_sent(last)

    def pretension(self) -> None:
        """Ease from the adopted tension to that of the robot file."""
        if self.state != _RUNNING:
            raise ClarkeError(f"cannot change the tension: {self.reason}")
        check_tensioning(self._robot)
        self._tensioning = True

    def _ease_tension(self) -> None:
        reach = _PRETENSION_SPEED * self._actuators.velocity / self._loop.rate
        ticks_left = max(1.0, largest(abs(self._tension) / reach))
        self._tension, self._tensioning = self._tension * (1 - 1 / ticks_left), ticks_left > 1

    def _take_as_sent(self, command: Array) -> None:
        self._sent = command
        if self._delivery:
            self._delivery.restart(command)

    def _hold_astray(self, reason: str) -> None:
        """Hold, because the actuators are not where they should be."""
        if self.state != _HOLD and self._delivery and self._monitor.is_frozen:
            # Take back what was not followed, or the hardware would jump to it when it wakes.
            lead = self._coordinates(self._sent) - self._coordinates(self.measured)
            self._begin(_HOLD, reason, self._sent - self._actuators.matrix @ lead)
        else:
            self.hold(reason, trusted=self.state != _HOLD or self._is_near(self.measured, 2))

    def _begin(self, state: GuardState, reason: str, position: Array) -> None:
        self.state, self.reason, self._held = state, reason, position
        self.epoch += 1
        self.anchor = self._coordinates(position)
        self._tension = position - self._actuators.straight - self._actuators.matrix @ self.anchor
        self._tensioning, self._at_travel, self._paused_until = False, 0, -1
        self._heard = dict.fromkeys(self._heard, self._tick)

    def _coordinates(self, position: Array) -> Array:
        return encode(self._robot, self._transmission.to_joints(position))

    def _note_silence(self, source: str) -> None:
        self._paused, self._paused_until = source, self._tick + self.limits.staleness
        if self._tick - self._heard[source] > self.limits.timeout:
            seconds = self.limits.timeout / self._loop.rate
            self.hold(f"dead node: nothing from {source} for {seconds:.3g} s")

    def _approach(self, target: Array) -> Array:
        """Step toward `target`. All actuators are slowed alike, so that none fights the others."""
        step = target - self._sent
        limits = self.limits
        excess = largest(abs(step) / limits.step)
        if excess > 1:
            step = step / excess
            target = self._sent + step
        if any_true(target > limits.high) or any_true(target < limits.low):
            self._at_travel += 1
            if self._at_travel > _SECONDS_AT_TRAVEL * self._loop.rate:
                self.hold(f"a command was stopped: {self._beyond_travel(target)}")
            inside = np.clip(target, limits.low, limits.high)
            cut = inside != target
            share = ((inside - self._sent)[cut] / step[cut]).min()
            target = np.clip(self._sent + share * step, limits.low, limits.high)
        else:
            self._at_travel = 0
        self._sent = self._delivery.admit(target) if self._delivery else target
        return self._sent

    @property
    def waits(self) -> bool:
        """Whether the move must not advance in this tick, since a measurement is overdue."""
        return self.state == _RUNNING and self._delivery is not None and self._delivery.waits

    @property
    def is_stale(self) -> bool:
        """Whether `measured`, the newest good measurement, is missing or too old to use."""
        return not self.measured.size or self._tick - self._measured_at > self.limits.staleness

    def _is_near(self, measured: Array, tolerances: float) -> bool:
        return bool((np.abs(measured - self._held) <= tolerances * self.limits.tracking).all())

    def _beyond_travel(self, position: Array) -> str:
        excess = np.maximum(position - self.limits.high, self.limits.low - position)
        name = self._actuators.names[int(excess.argmax())]
        if not excess.max() > 0:
            return ""
        return f"{name} is {amount(self._robot, name, excess.max())} beyond its travel"
