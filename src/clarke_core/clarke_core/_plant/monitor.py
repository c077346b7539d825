"""Watches whether the actuators do what they were told."""

import numpy as np

from clarke_core._control import Loop, decay
from clarke_core._model import Array, Robot, Segment, actuation, any_true, largest
from clarke_core._plant.guard_limits import Thresholds, amount
from clarke_core._plant.lag import Lag

_SMOOTHING = 0.1  # Weight of the newest sample in the residual.
_FROZEN = "no actuator moves: the hardware is frozen or blocked, or the commands do not reach it"


class Monitor:
    """Compares each measurement with where the commands should have taken a healthy plant."""

    def __init__(self, robot: Robot, loop: Loop, limits: Thresholds, position: Array) -> None:
        self.expected = position
        self._limits = limits
        self._actuators = actuation(robot)
        self._model = Lag(decay(loop.time_constant, loop.rate), position)
        pairs = zip(robot.segments, self._actuators.displacements, strict=True)
        self._watched = [(segment, own) for segment, own in pairs if segment.joints > 3]
        self._smoothed = Lag(1 - _SMOOTHING, np.zeros(len(position)))
        self._least_motion = 2 * limits.noise
        self._still = self._expected_then = position  # When an actuator was last seen to move.

    @property
    def is_frozen(self) -> bool:
        """Whether no actuator has moved, while the commands went over half the tolerance."""
        least = np.maximum(self._limits.tracking / 2, 6 * self._limits.noise)
        return bool((np.abs(self.expected - self._expected_then) > least).any())

    def advance(self, command: Array) -> None:
        """Let one tick pass."""
        self.expected = self._model.step(command)

    def check(self, measured: Array) -> str:
        """Return what is wrong with `measured`, which must be finite, or nothing."""
        if any_true(abs(measured - self._still) > self._least_motion):
            self._still, self._expected_then = measured, self.expected
        error = measured - self.expected
        smoothed = self._smoothed.step(error)
        if not any_true(abs(error) > self._limits.tracking):
            return self._off_manifold(smoothed)
        worst = int((abs(error) / self._limits.tracking).argmax())
        name = self._actuators.names[worst]
        cause = _FROZEN if self.is_frozen else self._off_manifold(error)
        return (
            f"tracking error: {name} is {amount(name, abs(error[worst]))} from its command, "
            f"and the tolerance is {amount(name, self._limits.tracking[worst])}"
        ) + (cause and f"; {cause}")

    def _off_manifold(self, error: Array) -> str:
        # A projection cannot lengthen a vector, so most ticks end at this one product.
        if error.dot(error) > self._limits.residual**2:
            for segment, own in self._watched:
                residual = segment._residual.dot(error[own])
                if largest(abs(residual)) > self._limits.residual:
                    return _blame(segment, residual)
        return ""


def _blame(segment: Segment, residual: Array) -> str:
    """Name the joint that alone explains most of the residual, if only one does."""
    explained = np.abs(residual) / np.sqrt(np.maximum(np.diag(segment._residual), 1e-12))
    (suspects,) = np.nonzero(explained > explained.max() * (1 - 1e-6))
    who = (
        f"{segment.name}_joint_{suspects[0] + 1}"
        if len(suspects) == 1
        else f"a joint of {segment.name}"
    )
    return f"{who} is slack, stuck or broken: the residual is {np.abs(residual).max() * 1e3:.3g} mm"
