"""A cheap stand-in for a robot's model, on which a search runs. Its result is proven on the model.

The body's arcs are a polynomial of the configuration. For constant curvature it is the exact one.
For any other model it is fitted to samples, and then bent to pass through what a search has met.
"""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from clarke_core._models import RobotModel
from clarke_core._planning.collision import shape_errors
from clarke_core._robot import Array, sample_evenly

_MOST_DEGREE, _MOST_TERMS = 3, 170
_SAMPLES = 5  # For each term.
_PINNED = 1e6  # The weight of a shape that must be met, beside a sample's.


class Surrogate:
    """A term is the product of the coordinates in its row of `factors`, where -1 stands for 1."""

    def __init__(self, model: RobotModel) -> None:
        self._model, self.is_exact = model, model.body_map is not None
        if (linear := model.body_map) is not None:
            self.factors = np.arange(-1, model.robot.dof)[:, None]
            self.mapping = linear.reshape(len(linear), -1)
            return
        memo = model.robot._memo
        if "surrogate" not in memo:
            memo["surrogate"] = _fit(model)
        self.factors, self._normal, self._moments = memo["surrogate"]
        self._solve()

    def body(self, q: Array) -> Array:
        """Do as the model's `body` does."""
        return np.asarray((_terms(self.factors, q) @ self.mapping).reshape(len(q), -1, 4))

    def correct(self, q: Array, tolerance: float) -> bool:
        """Meet the model at `q` (n, dof), if it is off by over `tolerance` [m]. Tell if it was."""
        if self.is_exact:
            return False
        shapes = self._model.body(q)
        if not (wrong := shape_errors(shapes, self.body(q)) > tolerance).any():
            return False
        terms = _terms(self.factors, q[wrong] / self._model.robot._units)
        self._normal = self._normal + _PINNED * terms.T @ terms
        self._moments = self._moments + _PINNED * terms.T @ shapes[wrong].reshape(len(terms), -1)
        self._solve()
        return True

    def _solve(self) -> None:
        scales = _terms(self.factors, self._model.robot._units[None]).T
        self.mapping = np.ascontiguousarray(np.linalg.solve(self._normal, self._moments) / scales)


def _fit(model: RobotModel) -> tuple[Array, Array, Array]:
    """Return the factors and both sides of the normal equations, for coordinates in units."""
    robot = model.robot
    degree = max(
        n for n in range(1, _MOST_DEGREE + 1) if n == 1 or comb(robot.dof + n, n) <= _MOST_TERMS
    )
    factors = np.array(list(combinations_with_replacement(range(-1, robot.dof), degree)))
    q = sample_evenly(robot, _SAMPLES * len(factors), 0)
    shapes = model.body(q).reshape(len(q), -1)
    has_shape = np.isfinite(shapes).all(axis=1)
    terms = _terms(factors, q[has_shape] / robot._units)
    return factors, terms.T @ terms + 1e-6 * np.eye(len(factors)), terms.T @ shapes[has_shape]


def _terms(factors: Array, q: Array) -> Array:
    return np.asarray(np.column_stack([q, np.ones(len(q))])[:, factors].prod(axis=-1))
