"""Inverse kinematics among obstacles, and within the tension limit."""

import numpy as np

from clarke_core._models import IKResult, Tolerance, unwind
from clarke_core._models.jit import can_compile
from clarke_core._planning.search.constraints import Constraints
from clarke_core._planning.search.repulsion import pushed
from clarke_core._planning.trajectories import Effector, Tip
from clarke_core._robot import Array, clamp, sample_evenly

_BATCHES = (8, 24, 64, 128, 256, 512)  # Restarts at a time.
_PUSHED = 6  # Of each batch.
_PUSHES = 8
_COMFORT = 5e-4  # m beyond the margin, with which a solution is not pushed further.


class ClearSearch:
    """Collects the solutions for one target of `as_targets` that keep the constraints."""

    def __init__(
        self,
        constraints: Constraints,
        effector: Effector,
        mode: int,
        target: Array,
        tolerance: Tolerance,
    ) -> None:
        self._constraints, self._effector, self._mode = constraints, effector, mode
        self._target, self._tolerance = target, tolerance
        self._robot, self._units = constraints.robot, constraints.robot._timed_units
        self._found = np.empty((0, self._robot.dof + 3))  # q, both errors and the clearance.
        # Other solvers take milliseconds for each descent.
        is_quick = effector == Tip(self._robot) and self._robot._model.is_instant and can_compile()
        self._batches = list(_BATCHES if is_quick else (8, 16, 32))

    def nearest(self, solution: Array, start: Array) -> IKResult:
        """Return the clear one nearest to `start`, from a first `solution`, or else the best."""
        self._push(self._solve(solution[None]))
        while not len(self.clear(start)) and self.widen(start):
            pass
        rows = self._ranked(start)
        if not (is_clear := bool(len(rows))):
            rows = self._found[np.argsort(-self._found[:, -1])]
        if not len(rows):
            return IKResult(solution, np.array(False), np.array(0.0), np.array(0.0))
        return IKResult(rows[0, :-3], np.array(is_clear), rows[0, -3], rows[0, -2])

    def clear(self, start: Array) -> Array:
        """Return those found so far (n, dof), the nearest to `start` first."""
        return self._ranked(start)[:, :-3]

    def widen(self, start: Array) -> bool:
        """Try another batch of guesses, some of them near `start`, if one is left."""
        if not self._batches:
            return False
        count, robot = self._batches.pop(0), self._robot
        guesses = sample_evenly(robot, count, count)
        guesses[::2] = clamp(robot, (guesses[::2] + start) / 2)
        rows = self._solve(guesses)
        if not (rows[:, -1] >= self._constraints.least).any():
            self._push(rows[np.argsort(-rows[:, -1])[:_PUSHED]])
        return True

    def _ranked(self, start: Array) -> Array:
        rows = self._found[self._found[:, -1] >= self._constraints.least]
        unwound = rows.copy()  # The same shapes, with fewer turns of an axis on the way.
        for row in unwound if self._robot.stage else ():
            unwind(self._robot._limits, start, row)
        rows = np.vstack([rows, unwound[(unwound != rows).any(axis=1)]])
        ways = np.linalg.norm((rows[:, :-3] - start) / self._units, axis=1)
        return np.asarray(rows[np.argsort(ways + 0.5 * (rows[:, -1] < self._comfortable))])

    @property
    def _comfortable(self) -> float:
        return self._constraints.least + _COMFORT

    def _solve(self, guesses: Array) -> Array:
        ends = self._effector.solve_locally(self._mode, self._target, guesses, self._tolerance)
        rows = np.column_stack([ends.q, ends.position_error, ends.orientation_error])[ends.success]
        rows = np.column_stack([rows, self._constraints.clearance(rows[:, :-2])])
        self._found = np.vstack([self._found, rows])
        return rows

    def _push(self, rows: Array) -> None:
        for _ in range(_PUSHES):
            if not len(rows) or rows[:, -1].max() >= self._comfortable:
                return
            rows = self._solve(
                pushed(self._constraints, rows[:, :-3], (self._effector, self._mode))
            )
