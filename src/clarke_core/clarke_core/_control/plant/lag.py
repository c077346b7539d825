"""A first-order lag of a vector."""

import numpy as np

from clarke_core._robot import Array


class Lag:
    """In each step, `value` keeps the share `decay` of itself. It is replaced, never changed."""

    def __init__(self, decay: float, value: Array) -> None:
        self.value = value
        self._lags = decay > 0
        # NumPy multiplies by an array sooner than by a float.
        self._old, self._new = np.full(len(value), decay), np.full(len(value), 1 - decay)

    def step(self, target: Array) -> Array:
        self.value = self._old * self.value + self._new * target if self._lags else target
        return self.value
