"""The control law on the manifold."""

from collections.abc import Sequence

from clarke_core._control.law.stability import decay, gain_matrix
from clarke_core._robot import Gain, Gains, Part

# A gain's 2x2 matrix for a bend of two coordinates, row by row, and its factor for any other.
_Factors = tuple[float, float, float, float, float]


class ControlLaw:
    """PID with pre-compensation and velocity feedforward, for one segment or axis.

    With kp alone it is the papers' law, u = ρ̄_d + kp·(ρ̄_d − ρ̄_m). It works on floats, as NumPy is
    slower for two to four numbers. Nothing is checked: what is not finite goes on to the guard.
    """

    def __init__(self, segment: Part, gains: Gains, rate: float) -> None:
        self._segment = segment
        self._rate = rate
        self._axes = range(segment.dof)
        self._times = _times if segment._bends == 2 else _scaled
        self.reset()
        self.retune(gains)

    def reset(self) -> None:
        self._integral = [0.0] * self._segment.dof
        self._slope = [0.0] * self._segment.dof
        self._error: list[float] | None = None

    def retune(self, gains: Gains) -> None:
        """Use `gains` from the next step. The integral is kept as an output, so cannot jump."""
        self._kp, self._ki, self._kd = (_factors(g) for g in (gains.kp, gains.ki, gains.kd))
        self._feedforward = gains.feedforward
        self._keep = decay(gains.derivative_filter, self._rate)
        blocks = self._segment._blocks
        self._windup = [gains.integral_limit / b.travel for b in blocks for _ in b.names]
        self._integrates, self._differentiates = any(self._ki), any(self._kd)
        if not self._integrates:
            self._integral = [0.0] * self._segment.dof

    def step(
        self, desired: Sequence[float], velocity: Sequence[float], measured: Sequence[float]
    ) -> list[float]:
        """Return the command. Each argument begins with the segment's coordinates."""
        error = []
        for i in self._axes:
            error.append(desired[i] - measured[i])
        command = self._times(self._kp, error)
        for i in self._axes:
            command[i] += desired[i] + self._feedforward * velocity[i]
        if self._integrates:
            self._add_integral(command, error)
        if self._differentiates and self._error is not None:
            self._add_derivative(command, error, self._error)
        self._error = error
        return command

    def _add_integral(self, command: list[float], error: list[float]) -> None:
        for i, growth in enumerate(self._times(self._ki, error)):
            integral, limit = self._integral[i] + growth / self._rate, self._windup[i]
            # Unlike min and max, this keeps a NaN in whichever order it is written.
            integral = limit if integral > limit else -limit if integral < -limit else integral
            self._integral[i] = integral
            command[i] += integral

    def _add_derivative(self, command: list[float], error: list[float], last: list[float]) -> None:
        slope, keep = self._slope, self._keep
        for i in self._axes:
            slope[i] = keep * slope[i] + (1 - keep) * (error[i] - last[i]) * self._rate
        for i, damping in enumerate(self._times(self._kd, slope)):
            command[i] += damping


def _factors(gain: Gain) -> _Factors:
    (a, b, _), (c, d, _), (_, _, extra) = gain_matrix(gain, 3).tolist()
    return a, b, c, d, extra


def _scaled(gain: _Factors, vector: list[float]) -> list[float]:
    return [gain[4] * value for value in vector]


def _times(gain: _Factors, vector: list[float]) -> list[float]:
    a, b, c, d, extra = gain
    x, y = vector[0], vector[1]
    product = [a * x + b * y, c * x + d * y]
    if len(vector) > 2:
        product += [extra * value for value in vector[2:]]
    return product
