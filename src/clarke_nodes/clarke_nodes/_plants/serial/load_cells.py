"""The tensions that a board's HX711s have measured."""

from collections.abc import Sequence

import numpy as np

from clarke_core import Robot
from clarke_core._robot import Array, LoadCell

_FULL_SCALE = (1 << 23) - 1


class LoadCells:
    """Each chip measures at its own pace. A reading is new once every chip's is."""

    def __init__(self, robot: Robot, cells: Sequence[LoadCell]) -> None:
        self._cells, self._tendons = cells, robot._tendon_names
        self._last: Sequence[int] = ()

    def read(self, words: Sequence[int]) -> Array | str:
        """Return the tensions (tendons,) for the cells of a `State`, or why they are not new."""
        self._last = self._last or words
        tensions = np.full(len(self._tendons), np.nan)
        for cell, word, last in zip(self._cells, words, self._last, strict=True):
            count = word >> 8
            if word == last:
                return f"the HX711 of {cell.joint} has no new reading"
            if abs(count) >= _FULL_SCALE:
                return f"the HX711 of {cell.joint} is at the end of its range"
            tensions[self._tendons.index(cell.joint)] = cell.tension_scale * (
                count - cell.tension_zero
            )
        self._last = words
        return tensions
