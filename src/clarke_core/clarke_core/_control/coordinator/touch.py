"""The rule for a touch: when an estimated force counts as beyond a goal's `max_force`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array

_LASTING = 0.015  # s: two estimates at 50 Hz, and never fewer.
_CERTAIN = 4.5  # Standard deviations that noise does not reach.
_RISE = 3.0  # The same, by which a force must rise after a touch to be another one.
_LEAST_RISE = 0.1  # Of max_force.


@dataclass(frozen=True)
class Touch:
    """In base_link. The force acts on the robot."""

    point: Sequence[float]
    arc_length: float
    force: Sequence[float]

    def __str__(self) -> str:
        point = ", ".join(f"{round(1e3 * value, 1) + 0:.1f}" for value in self.point)
        return (
            f"touch of {math.hypot(*self.force):.3g} N at ({point}) mm in base_link, "
            f"{1e3 * self.arc_length:.4g} mm along the robot"
        )


def as_max_force(force: object) -> float:
    if isinstance(force, bool) or not (isinstance(force, Real) and 0 < float(force) < math.inf):
        raise ClarkeError(f"max_force is {force!r}, but must be a finite force above 0 N")
    return float(force)


def resolution(covariance: ArrayLike) -> tuple[Array, Array]:
    """Return the least forces (3,) [N] that stand out from noise, rising, and their axes (3, 3)."""
    variances, axes = np.linalg.eigh(np.reshape(covariance, (3, 3)))
    return _CERTAIN * np.sqrt(np.maximum(variances, 0.0)), axes.T


class TouchDetector:
    """A touch is a force that stays beyond the limit for 15 ms.

    Along an axis whose noise could reach the limit, the limit is that axis' `resolution`. After a
    touch, and until the force has gone, only a rise is another one. So the robot can back away, but
    cannot press on unnoticed, however short its moves are.
    """

    def __init__(self) -> None:
        self._since = math.inf  # From when the force has been beyond the limit.
        self._floor = -math.inf  # The least force since the last touch, until it has gone.
        self._last = math.inf

    def step(self, time: float, force: ArrayLike, covariance: ArrayLike, max_force: float) -> bool:
        """Tell whether this estimate completes a touch. Give each one once, with finite numbers."""
        least, axes = resolution(covariance)
        weights = max_force / np.maximum(least, max_force)
        parts = weights * (axes @ np.asarray(force))
        size = math.hypot(*parts)
        noise = math.hypot(*(parts * weights * least)) / (_CERTAIN * size) if size else 0.0
        # The greater of two, so that one low sample does not lower it.
        self._floor, self._last = min(self._floor, max(size, self._last)), size
        limit = self._floor + max(_RISE * noise, _LEAST_RISE * max_force)
        if limit <= max_force:
            self._floor, limit = -math.inf, max_force
        self._since = min(self._since, time) if size > limit else math.inf
        if time - self._since < _LASTING - 1e-6:
            return False
        self._since = self._floor = self._last = math.inf
        return True
