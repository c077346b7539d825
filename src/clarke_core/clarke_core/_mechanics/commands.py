"""An elastic robot under a configuration: its decoded joints, and the file's pretension."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._mechanics.backend import COLD, NO_DETAILS, NO_RATES, NO_WRENCHES, run
from clarke_core._mechanics.rod import own_gravity, own_rod
from clarke_core._mechanics.state import Equilibrium, check_settled
from clarke_core._mechanics.statics import own_load, settle_batch
from clarke_core._model import Array, Robot, as_configurations


def commanded(robot: Robot, q: ArrayLike) -> Equilibrium:
    """Return the states for configurations (..., dof), which may have failed."""
    values = as_configurations(robot, q)
    return settle_batch(own_rod(robot), values, True, own_load(robot), NO_WRENCHES, COLD)


def commanded_tips(robot: Robot, q: ArrayLike, *, strict: bool = True) -> Array:
    """Return the tip poses (..., 4, 4). A shape that fails raises if `strict`, and is else NaN."""
    values = as_configurations(robot, q)
    rows = np.array(values, order="C").reshape(-1, robot.dof)
    tips = np.empty((len(rows), 4, 4))
    arrays = (own_load(robot), NO_WRENCHES, COLD, tips, NO_RATES, NO_DETAILS)
    if not run(own_rod(robot), rows, True, *arrays) and strict:
        check_settled(commanded(robot, values), "q")
    return tips.reshape(*values.shape[:-1], 4, 4)


def commanded_jacobians(robot: Robot, q: ArrayLike) -> Array:
    """Return the tip's Jacobians (..., 6, dof). A tendon that is just taut counts as taut."""
    values = as_configurations(robot, q)
    rows = np.array(values, order="C").reshape(-1, robot.dof)
    tips, rates = np.empty((len(rows), 4, 4)), np.empty((len(rows), 6, robot.dof))
    arrays = (own_gravity(robot), NO_WRENCHES, COLD, tips, rates, NO_DETAILS)
    if not run(own_rod(robot), rows, True, *arrays):
        check_settled(commanded(robot, values), "q")
    return rates.reshape(*values.shape[:-1], 6, robot.dof)
