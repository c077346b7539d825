"""Keeps the tension that the robot was found with, until it is asked to ease to the file's."""

import numpy as np

from clarke_core._robot import Array, Robot, actuation, largest

_SPEED = 0.1  # As a share of the velocity limit.


class Pretension:
    def __init__(self, robot: Robot) -> None:
        self._actuators = actuation(robot)
        self._reach = _SPEED * self._actuators.velocity / robot.control.rate
        self.offset: Array = np.zeros(0)  # An actuator vector, which is added to every command.
        self.is_easing = False

    def restart(self, position: Array, q: Array) -> None:
        """Keep whatever the actuator vector `position` has beyond its configuration `q`."""
        self.offset = position - self._actuators.straight - self._actuators.matrix @ q
        self.is_easing = False

    def ease(self) -> None:
        """Take a tick's step."""
        ticks_left = max(1.0, largest(abs(self.offset) / self._reach))
        self.offset, self.is_easing = self.offset * (1 - 1 / ticks_left), ticks_left > 1
