"""The control law on arrays."""

import numpy as np

from clarke_core._control.law import ControlLaw
from clarke_core._model import Array, Gains, Segment


class Controller:
    def __init__(self, segment: Segment, gains: Gains, rate: float) -> None:
        self._law = ControlLaw(segment, gains, rate)
        self.reset, self.retune = self._law.reset, self._law.retune

    def step(self, desired: Array, velocity: Array, measured: Array) -> Array:
        return np.array(self._law.step(desired.tolist(), velocity.tolist(), measured.tolist()))
