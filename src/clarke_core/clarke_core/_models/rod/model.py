"""The rod as a model. A configuration gives it the decoded joints, and the file's pretension."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.arcs import as_chain, as_stations, rates_along
from clarke_core._models.robot_model import RobotModel, Shape, check_shape
from clarke_core._models.rod.backend import COLD, NO_DETAILS, NO_RATES, NO_WRENCHES, run, solver
from clarke_core._models.rod.cutting import own_gravity, own_rod
from clarke_core._models.rod.linearisation import RodLinearisation
from clarke_core._models.rod.outputs import COMMANDS, TipModel
from clarke_core._models.rod.state import Equilibrium
from clarke_core._models.rod.statics import Load, equilibrium, own_load, settle_batch
from clarke_core._models.rod.tables import REST, SEGMENT
from clarke_core._models.rod.work import new_work
from clarke_core._robot import Array, Robot, as_configurations, as_joints, decode, pretensions

_FLOAT = np.dtype(np.float64)


class RodModel(RobotModel):
    """With the file's fitted correction. For a Jacobian, a tendon that is just taut is taut."""

    name = "an elastic robot"
    compiles = has_tensions = has_kernel = True

    def __init__(self, robot: Robot) -> None:
        command = np.column_stack([decode(robot, np.eye(robot.dof)).T, pretensions(robot)]).copy()
        self._rod, self._load = own_rod(robot)._replace(command=command), own_load(robot)
        pieces = self._rod.pieces
        super().__init__(robot, pieces[:, SEGMENT].astype(np.int64), pieces[:, REST + 3])

    def frames(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        check_shape(state := self.shape(as_configurations(self.robot, q)), "q")
        return state.frames(arc_lengths)

    def jacobian(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        values, pieces = as_configurations(self.robot, q), len(self.owners)
        rates = self._solve(values, 6 + 4 * pieces)[1][..., 6:, :].swapaxes(-1, -2)
        changes = np.moveaxis(as_chain(rates.reshape(*values.shape, pieces, 4)), -3, -1)
        return rates_along(self.arcs(values), changes, as_stations(self.lengths, arc_lengths))

    def tips(self, q: ArrayLike) -> Array:
        # One configuration skips the checks. If it is not finite, it fails, and they then name it.
        if type(q) is np.ndarray and q.dtype is _FLOAT and q.shape == (self.robot.dof,):
            tips = np.empty((1, 4, 4))
            arrays = (self._load, NO_WRENCHES, COLD, tips, NO_RATES, NO_DETAILS)
            if solver()(self._rod, q[None].copy(), COMMANDS, *arrays):
                return tips[0]  # type: ignore[no-any-return]
        return self._solve(as_configurations(self.robot, q), 0)[0]

    def tip_jacobians(self, q: ArrayLike) -> Array:
        return self._solve(as_configurations(self.robot, q), 6)[1]

    def shape(self, q: Array) -> Equilibrium:
        return settle_batch(self._rod, q, COMMANDS, self._load, NO_WRENCHES, COLD)

    def at_joints(self, joints: Array) -> Equilibrium:
        return equilibrium(self.robot, joints)

    def driven(
        self, joints: Array, last: Shape | None = None, loads: Sequence[Load] = ()
    ) -> Equilibrium:
        values = as_joints(self.robot, joints) + pretensions(self.robot)
        # Where the branch of the last shape has ended, the robot snaps to another.
        if isinstance(last, Equilibrium):
            state = equilibrium(self.robot, values, loads, start=last)
            if state.success.all():
                return state
        return equilibrium(self.robot, values, loads)

    def arcs(self, q: Array) -> Array:
        return as_chain(self.shape(q)._arcs)

    def tip_kernel(self) -> TipModel:
        return self._rod, own_gravity(self.robot)[0], new_work(self._rod)

    def linearisation(self, load_at: float) -> RodLinearisation:
        return RodLinearisation(self.robot, load_at)

    def _solve(self, q: Array, height: int) -> tuple[Array, Array]:
        """Return the tips, and so many rows of `write_rates`, or raise if a shape fails."""
        batch, rows = q.shape[:-1], np.array(q, order="C").reshape(-1, self.robot.dof)
        tips, rates = np.empty((len(rows), 4, 4)), np.empty((len(rows), height, self.robot.dof))
        load, wanted = (own_gravity(self.robot), rates) if height else (self._load, NO_RATES)
        if not run(self._rod, rows, COMMANDS, load, NO_WRENCHES, COLD, tips, wanted, NO_DETAILS):
            check_shape(self.shape(q), "q")
        return tips.reshape(*batch, 4, 4), rates.reshape(*batch, *rates.shape[1:])
