"""The control law on the manifold."""

import numpy as np

from clarke_core._control.stability import decay, gain_matrix
from clarke_core._model import Array, Gains, Segment


class Controller:
    """PID with pre-compensation and velocity feedforward, for one segment's coordinates.

    With kp alone it is the papers' law, u = ρ̄_d + kp·(ρ̄_d − ρ̄_m).
    """

    def __init__(self, segment: Segment, gains: Gains, rate: float) -> None:
        self._segment = segment
        self._rate = rate
        self.reset()
        self.retune(gains)

    def reset(self) -> None:
        self._integral: Array = np.zeros(self._segment.dof)
        self._slope: Array = np.zeros(self._segment.dof)
        self._error: Array | None = None

    def retune(self, gains: Gains) -> None:
        """Use `gains` from the next step. The integral is kept as an output, so cannot jump."""
        self.gains = gains
        dof = self._segment.dof
        self._kp, self._ki, self._kd = (gain_matrix(g, dof) for g in (gains.kp, gains.ki, gains.kd))
        self._keep = decay(gains.derivative_filter, self._rate)
        self._windup = np.full(dof, gains.integral_limit)
        if self._segment.twist:
            self._windup[-1] /= self._segment.radius
        self._integrates, self._differentiates = self._ki.any(), self._kd.any()
        if not self._integrates:
            self._integral = np.zeros(dof)

    def step(self, desired: Array, velocity: Array, measured: Array) -> Array:
        error = desired - measured
        command: Array = desired + self._kp @ error
        if self.gains.feedforward:
            command += self.gains.feedforward * velocity
        if self._integrates:
            grown = self._integral + self._ki @ error / self._rate
            self._integral = np.clip(grown, -self._windup, self._windup)
            command += self._integral
        if self._differentiates and self._error is not None:
            change = (error - self._error) * self._rate
            self._slope = self._keep * self._slope + (1 - self._keep) * change
            command += self._kd @ self._slope
        self._error = error
        return command
