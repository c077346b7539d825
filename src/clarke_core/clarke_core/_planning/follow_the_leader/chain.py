"""A robot as a chain of points, of which the last is the one that leads."""

from collections.abc import Callable

import numpy as np

from clarke_core._robot import Array, Robot, total_length

Lead = Callable[[Array], Array]  # From configurations (n, dof) to points (n, 3), in base_link.


class Chain:
    """It has `steps` even links. A `lead`, such as a marker, takes the tip's place at its end."""

    def __init__(self, robot: Robot, steps: int, lead: Lead | None = None) -> None:
        self.robot, self.length, self._lead = robot, total_length(robot), lead
        self.link, self._arc_lengths = self.length / steps, np.linspace(0, self.length, steps + 1)

    def points(self, q: Array) -> Array:
        """Return (n, steps + 1, 3) for `q` (n, dof), from the base on."""
        points = self.robot._model.frames(q, self._arc_lengths)[..., :3, 3]
        if self._lead:
            points[:, -1] = self._lead(q)
        return points
