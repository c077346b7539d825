"""An elastic robot under a configuration: its decoded joints, and the file's pretension."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.rod.backend import COLD, NO_DETAILS, NO_RATES, NO_WRENCHES, kernel, run
from clarke_core._models.rod.outputs import TipModel
from clarke_core._models.rod.state import Equilibrium, check_settled
from clarke_core._models.rod.statics import equilibrium, own_load, settle_batch
from clarke_core._models.rod.tables import own_gravity, own_rod
from clarke_core._models.rod.work import new_work
from clarke_core._robot import Array, Robot, as_configurations, as_joints, pretensions

_FLOAT = np.dtype(np.float64)


def commanded(robot: Robot, q: ArrayLike) -> Equilibrium:
    """Return the states for configurations (..., dof), which may have failed."""
    values = as_configurations(robot, q)
    return settle_batch(own_rod(robot), values, True, own_load(robot), NO_WRENCHES, COLD)


def driven(robot: Robot, joints: ArrayLike, start: Equilibrium | None = None) -> Equilibrium:
    """Do the same for joint vectors as the graph has them, which leave the pretension out."""
    return equilibrium(robot, as_joints(robot, joints) + pretensions(robot), start=start)


def commanded_tips(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip poses (..., 4, 4), or raise if a shape fails."""
    rod, load = own_rod(robot), own_load(robot)
    # One configuration skips the checks. If it is not finite, it fails, and they then name it.
    if type(q) is np.ndarray and q.dtype is _FLOAT and q.shape == (robot.dof,):
        tips = np.empty((1, 4, 4))
        if kernel()(rod, q[None].copy(), True, load, NO_WRENCHES, COLD, tips, NO_RATES, NO_DETAILS):
            return tips[0]  # type: ignore[no-any-return]
    values = as_configurations(robot, q)
    rows = np.array(values, order="C").reshape(-1, robot.dof)
    tips = np.empty((len(rows), 4, 4))
    if not run(rod, rows, True, load, NO_WRENCHES, COLD, tips, NO_RATES, NO_DETAILS):
        check_settled(commanded(robot, values), "q")
    return tips.reshape(*values.shape[:-1], 4, 4)


def tip_model(robot: Robot) -> TipModel:
    """Return the first argument of `pose_and_rates`."""
    return own_rod(robot), own_gravity(robot)[0], new_work(own_rod(robot))


def commanded_jacobians(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip's Jacobians (..., 6, dof). A tendon that is just taut counts as taut."""
    values = as_configurations(robot, q)
    rows = np.array(values, order="C").reshape(-1, robot.dof)
    tips, rates = np.empty((len(rows), 4, 4)), np.empty((len(rows), 6, robot.dof))
    arrays = (own_gravity(robot), NO_WRENCHES, COLD, tips, rates, NO_DETAILS)
    if not run(own_rod(robot), rows, True, *arrays):
        check_settled(commanded(robot, values), "q")
    return rates.reshape(*values.shape[:-1], 6, robot.dof)
