"""Moves one motor a little and back again, so that a user can see what it drives."""

from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from clarke_core._control.homing import Procedure, Rig, Ticks
from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard_limits import amount
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import Robot

_FURTHEST = 0.01  # m
_SPEED = 0.25  # At its peak, as a share of the velocity limit,
_FASTEST = 0.003  # and in m/s.
_LEAST_TIME = 1.0  # s for the way out, so that the eye can follow a short one.
_PATIENCE = 2.0  # s that the motor stays out without a `keep`, beyond `safety.timeout`.


def furthest_test(robot: Robot, joint: str) -> float:
    """Return the most [m or rad] that a test moves the motor of that joint."""
    return _FURTHEST / robot._joint_blocks[joint].travel


@dataclass(frozen=True)
class MotorStatus:
    """What a test tells its client."""

    distance: float  # What the motor has set out for, as the robot file counts its joint.
    is_out: bool
    is_done: bool
    is_back: bool
    text: str  # How far it is out, or why the test has failed.


class MotorTest(Procedure):
    """The motor stays out while `keep` is called, and goes back when the calls cease.

    It stops short at its travel, and before the tension limit. Where the travel leaves much more
    room the other way, it goes there.
    """

    name = "testing a motor"
    then_holds = "bringup has tested a motor: call resume if the robot file's wiring is right"

    def __init__(self, rig: Rig, motor: str, distance: float) -> None:
        super().__init__(rig)
        robot = rig.robot
        self._map, self._motor = actuator_map(robot), motor
        if motor not in self._map.names:
            raise ClarkeError(unknown("actuator", motor, self._map.names))
        self._index = int(self._map.order[self._map.names.index(motor)])
        joint = rig.actuators.names[self._index]
        self._amount = partial(amount, robot, joint)
        most = furthest_test(robot, joint)
        if not 0 < abs(distance) <= most:
            raise ClarkeError(
                f"a test moves {motor} by more than 0 and up to {self._amount(most)}, "
                f"and not by {self._amount(distance)}"
            )
        self._distance = self._within_travel(distance)
        self._remark = ", as its travel leaves no other room" * (self._distance != distance)
        self._start, self._measured = rig.position, rig.measured
        # Any motor may pull any tendon. Each may use half of its room, and the rest is to stop in.
        limit, forces = robot.limits.tension or np.inf, np.nan_to_num(np.abs(rig.tensions))
        self._ceilings = (forces + limit) / 2
        safe = rig.safe_speeds(np.maximum((limit - forces) / 2, limit / 20)).min(initial=_FASTEST)
        self._speed = min(
            _SPEED * rig.actuators.velocity[self._index],
            safe * rig.actuators.scale[self._index],
            1.5 * abs(self._distance) / _LEAST_TIME,
        )
        self._fault, self._silence = "", 0
        self._has_arrived = self._returns = self._is_back = False

    @property
    def status(self) -> MotorStatus:
        is_out = self._has_arrived and not (self._returns or self.is_done)
        text = self.error or self.progress * is_out
        return MotorStatus(self._distance, is_out, self.is_done, self._is_back, text)

    def keep(self) -> None:
        self._silence = 0

    def go_back(self) -> None:
        self._returns, self.needs_tensions = True, False

    def handles(self, fault: str) -> bool:
        """No place is safer than the one that the motor came from."""
        self._fault = self._fault or "; ".join(filter(None, (self._astray(), fault)))
        self.go_back()
        return True

    def _run(self) -> Ticks:
        rig, pairs, target = self.rig, self._map.pairs, self._start.copy()
        target[self._index] += self._distance
        outward = rig.glide(pairs.mirrored(target, target[pairs.joints]), self._speed)
        yield from self._while_wanted(chain(self._below_ceilings(outward), self._settle()))
        if not self._returns and self._astray():
            self.handles("")
        way = self._amount(abs(rig.position - self._start)[self._index])
        self._has_arrived, self.progress = True, f"{self._motor} has moved by {way}{self._remark}"
        while not self._returns:
            yield from self._while_wanted(rig.wait(1.0))
        yield from chain(rig.glide(self._start, self._speed), self._settle())
        self._is_back = True
        if self._fault:
            raise ClarkeError(self._fault)

    def _settle(self) -> Ticks:
        return self.rig.wait(3 * self.rig.lag + 0.2)

    def _while_wanted(self, ticks: Ticks) -> Ticks:
        patience = (_PATIENCE + (self.rig.robot.safety.timeout or 0.0)) * self.rig.rate
        while not self._returns and next(ticks, True) is None:
            yield
            self._silence += 1
            if self._silence > patience:
                self.handles("its client fell silent")

    def _below_ceilings(self, ticks: Ticks) -> Ticks:
        for _ in ticks:
            yield
            if (np.abs(self.rig.tensions) > self._ceilings).any():
                self._remark = ", and no further because of limits.tension"
                return

    def _within_travel(self, distance: float) -> float:
        rig, i = self.rig, self._index
        low, high = min(rig.low[i] - rig.position[i], 0), max(rig.high[i] - rig.position[i], 0)
        asked, other = np.clip([distance, -distance], low, high).tolist()
        if not asked and not other:
            raise ClarkeError(f"the travel of {self._motor} leaves it no room to move")
        return float(asked if abs(asked) >= abs(other) / 2 else other)

    def _astray(self) -> str:
        """Tell if the driver does not report the motion, which the guard's tolerance may miss."""
        rig, i = self.rig, self._index
        assert rig.robot.hardware is not None
        if rig.measured is None or self._measured is None:
            return ""
        moved, way = rig.measured - self._measured, (rig.expected - self._start)[i]
        noise = 2 * rig.robot.hardware.noise * rig.actuators.scale
        if np.sign(way) * moved[i] >= abs(way) / 2 - noise[i]:
            return ""
        motions = ((abs(moved) - 2 * noise) / rig.actuators.scale)[self._map.order]
        if motions.max() > 0 and (other := self._map.names[motions.argmax()]) != self._motor:
            return (
                f"{self._motor} was commanded, but the driver reports that {other} has moved: "
                "list the actuators in the order in which the driver takes its commands"
            )
        return (
            f"{self._motor} was commanded by {self._amount(way)}, but the driver reports "
            f"{self._amount(moved[i])}: check its power, and that nothing blocks it"
        )
