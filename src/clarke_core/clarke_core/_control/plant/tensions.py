"""All that the guard knows of tensions: its cells, its limit and its slack tendons."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.plant.cells import Cells
from clarke_core._control.plant.guard_limits import Thresholds
from clarke_core._control.plant.overload import Overload
from clarke_core._control.plant.slack import Slack
from clarke_core._robot import Array, Robot, tendon_actuators, tendon_pairs


class Tensions:
    """For a robot with cells. It takes actuator vectors, and returns reasons to hold."""

    def __init__(self, robot: Robot, limits: Thresholds) -> None:
        self._tendons, self._pull = tendon_actuators(robot)
        self._pairs, self._limits = tendon_pairs(robot), limits
        self._is_needed = bool(robot.limits.tension)
        self.cells = Cells(robot, limits.staleness)
        self.slack = Slack(robot)
        jitter = float(limits.jitter[self._tendons].max())
        self._overload = Overload(robot, robot.limits.tension or np.inf, jitter)

    @property
    def awaited(self) -> str:
        """What must be heard before the robot may move, or nothing."""
        unheard = self.cells.unheard if self._is_needed else ""
        return unheard and f"limits.tension needs a first reading of the sensor {unheard}"

    @property
    def overload(self) -> str:
        return self._overload.reason()

    def read(self, sensor: str, reading: ArrayLike | None, problem: str, at: Array | None) -> str:
        """Take a reading, with the position if the robot may move. Return an overload."""
        self.cells.read(sensor, reading, problem, None if at is None else self._wound(at))
        return self._overload.read(self.cells.tensions)

    def check(self, at: Array | None) -> str:
        """Take a tick, and return a fault. Without the position `at`, tendons may be slack."""
        if (fault := self.cells.fault()) or at is None:
            return fault
        return self.slack.check(self._wound(at), self.cells.tensions)

    def restart(self, position: Array) -> None:
        self._overload.restart(self._wound(position))

    def gentler(self, expected: Array, measured: Array) -> Array:
        """Return for each actuator whichever of the two strains the tendons less."""
        gradient = np.zeros(len(expected))
        gradient[self._tendons] = self._pull * self._overload.gradient
        return np.where(self._pairs.tied(gradient) * (measured - expected) < 0, measured, expected)

    def admit(self, sent: Array, target: Array, expected: Array) -> tuple[Array, str]:
        """Return what may follow `sent` on the way to `target`, and a reason to hold, if any."""
        if awaited := self.awaited:
            leaves = np.abs(target - sent) > self._limits.jitter + self._limits.step / 10
            return sent, f"a move was stopped: {awaited}" if leaves.any() else ""
        if not self._overload.is_strained:
            return target, ""
        wound, fault = self._overload.admit(self._wound(target), self._wound(expected))
        if wound is None:
            return sent, fault
        target = target.copy()
        target[self._tendons] = self._pull * wound
        return self._pairs.tied(target), fault

    def _wound(self, position: Array) -> Array:
        return np.asarray(self._pull * position[self._tendons])
