"""Keeps commands within the rate limit and the travel."""

import numpy as np

from clarke_core._control.plant.guard_limits import Thresholds, amount
from clarke_core._robot import Array, Robot, actuation, any_true, largest

_SECONDS_AT_TRAVEL = 1.0  # A high gain may touch the end of travel briefly.


class Limiter:
    """All actuators are slowed or stopped alike, so that none fights the others."""

    def __init__(self, robot: Robot, limits: Thresholds) -> None:
        self._robot, self._limits, self._names = robot, limits, actuation(robot).names
        self.at_travel = 0  # Ticks for which the travel has stopped the commands.

    def step(self, sent: Array, target: Array, has_travel: bool) -> tuple[Array, str]:
        """Return the next command toward `target`, and a reason to hold, if there is one."""
        step, limits = target - sent, self._limits
        excess = largest(abs(step) / limits.step)
        if excess > 1:
            step = step / excess
            target = sent + step
        if not (has_travel and (any_true(target > limits.high) or any_true(target < limits.low))):
            self.at_travel = 0
            return target, ""
        self.at_travel += 1
        is_late = self.at_travel > _SECONDS_AT_TRAVEL * self._robot.control.rate
        reason = f"a command was stopped: {self.beyond_travel(target)}" if is_late else ""
        inside = np.clip(target, limits.low, limits.high)
        cut = inside != target
        share = ((inside - sent)[cut] / step[cut]).min()
        return np.clip(sent + share * step, limits.low, limits.high), reason

    def beyond_travel(self, position: Array) -> str:
        excess = np.maximum(position - self._limits.high, self._limits.low - position)
        name = self._names[int(excess.argmax())]
        if not excess.max() > 0:
            return ""
        return f"{name} is {amount(self._robot, name, excess.max())} beyond its travel"
