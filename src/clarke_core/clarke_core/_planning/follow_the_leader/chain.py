"""A robot as a chain of points, of which the last is the one that leads."""

from collections.abc import Callable

import numpy as np

from clarke_core._robot import Array, Robot

Lead = Callable[[Array], Array]  # From configurations (n, dof) to points (n, 3), in base_link.


class Chain:
    """Its points cut the backbone into even `steps`. A `lead`, such as a marker, is one more."""

    def __init__(self, robot: Robot, steps: int, lead: Lead | None = None) -> None:
        self.robot, self.length, self.lead = robot, robot._model.length, lead
        self.arc_lengths = np.arange(steps + 1) * (self.length / steps)

    def points(self, q: Array) -> Array:
        """Return (n, points, 3) for `q` (n, dof), from the base on."""
        points = self.robot._model.frames(q, self.arc_lengths)[..., :3, 3]
        return np.concatenate([points, self.lead(q)[:, None]], axis=1) if self.lead else points

    def tips(self, q: Array) -> Array:
        """Return the last of them (..., 3), for `q` (..., dof)."""
        if self.lead:
            return self.lead(q.reshape(-1, q.shape[-1])).reshape(*q.shape[:-1], 3)
        return self.robot._model.tips(q)[..., :3, 3]
