"""Watches whether the actuators do what they were told."""

import numpy as np

from clarke_core._control import Loop, decay
from clarke_core._model import Array, Robot, Segment, actuation
from clarke_core._plant.guard_limits import Thresholds, amount

_SMOOTHING = 0.1  # Weight of the newest sample in the residual.
_FROZEN = "no actuator moves: the hardware is frozen or blocked, or the commands do not reach it"


class Monitor:
    """Compares each measurement with where the commands should have taken a healthy plant."""

    def __init__(self, robot: Robot, loop: Loop, limits: Thresholds, position: Array) -> None:
        self.expected = position
        self._limits = limits
        self._actuators = actuation(robot)
        self._decay = decay(loop.time_constant, loop.rate)
        pairs = zip(robot.segments, self._actuators.displacements, strict=True)
        self._watched = [(segment, own) for segment, own in pairs if segment.joints > 3]
        self._smoothed: Array = np.zeros(len(position))
        self._still = self._expected_then = position  # When an actuator was last seen to move.

    @property
    def is_frozen(self) -> bool:
        """Whether no actuator has moved, while the commands went over half the tolerance."""
        least = np.maximum(self._limits.tracking / 2, 6 * self._limits.noise)
        return bool((np.abs(self.expected - self._expected_then) > least).any())

    def advance(self, command: Array) -> None:
        """Let one tick pass."""
        self.expected = self._decay * self.expected + (1 - self._decay) * command

    def check(self, measured: Array) -> str:
        """Return what is wrong with `measured`, or nothing."""
        if (np.abs(measured - self._still) > 2 * self._limits.noise).any():
            self._still, self._expected_then = measured, self.expected
        error = measured - self.expected
        self._smoothed += _SMOOTHING * (error - self._smoothed)
        shares = np.abs(error) / self._limits.tracking
        if shares.max() <= 1:
            return self._off_manifold(self._smoothed)
        worst = int(shares.argmax())
        name = self._actuators.names[worst]
        cause = _FROZEN if self.is_frozen else self._off_manifold(error)
        return (
            f"tracking error: {name} is {amount(name, abs(error[worst]))} from its command, "
            f"and the tolerance is {amount(name, self._limits.tracking[worst])}"
        ) + (cause and f"; {cause}")

    def _off_manifold(self, error: Array) -> str:
        # A projection cannot lengthen a vector, so most ticks end at this one product.
        if error @ error > self._limits.residual**2:
            for segment, own in self._watched:
                residual = segment._residual @ error[own]
                if np.abs(residual).max() > self._limits.residual:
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
