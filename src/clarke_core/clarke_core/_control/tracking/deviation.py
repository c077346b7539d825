"""How the robot differs from its file, as far as the tracker has shown."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot import Array, Robot, total_length


@dataclass(frozen=True, eq=False)
class Deviation:
    """The marker is where the file puts it for `matrix @ q + shift`, plus `bias`."""

    matrix: Array  # (dof, dof)
    shift: Array  # (dof,)
    bias: Array  # (3,), in the world.

    def apply(self, q: Array) -> Array:
        return np.asarray(q @ self.matrix.T + self.shift)

    def to_list(self) -> list[float]:
        return list(np.concatenate([self.matrix.ravel(), self.shift, self.bias]).tolist())


def read_deviation(robot: Robot, values: ArrayLike) -> Deviation | None:
    """Undo `to_list`. Anything else, such as an empty list, is no deviation."""
    numbers, dof = np.array(values, dtype=float), robot.dof
    if numbers.shape != (dof * dof + dof + 3,) or not np.isfinite(numbers).all():
        return None
    return Deviation(numbers[: dof * dof].reshape(dof, dof), numbers[dof * dof : -3], numbers[-3:])


def largest_correction(robot: Robot) -> float:
    """Return the most [m] by which a deviation may move the marker from where the file puts it."""
    if robot.tracker is None:
        return 0.0
    return robot.tracker.max_correction or total_length(robot) / 2
