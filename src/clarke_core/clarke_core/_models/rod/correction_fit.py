"""What a fit of the correction needs: its inputs, and the effect of its outputs."""

import numpy as np

from clarke_core._models.arcs import tip
from clarke_core._models.rod.correction import SATURATION
from clarke_core._models.rod.state import Equilibrium
from clarke_core._models.rod.tables import SHARE
from clarke_core._robot import Array


def correction_inputs(state: Equilibrium) -> Array:
    """Return the terms (rows, terms) that `correction.py` weighs."""
    firsts = np.flatnonzero(np.diff(state._owners, prepend=-1))
    sums = np.add.reduceat(state._strains, firsts, axis=1)
    bends = (sums[..., [1, 0]] * [1, -1]).reshape(len(sums), -1)
    bends = SATURATION * np.tanh(bends / SATURATION)
    i, j = np.triu_indices(bends.shape[1])
    return np.hstack([bends, bends[:, i] * bends[:, j]])


def nudged(state: Equilibrium, row: int, step: float) -> Equilibrium:
    """Return the states (rows,) with `step` [rad] added to one row of the correction."""
    moved = Equilibrium(np.empty_like(state.tip), state._details.copy(), state._rod)
    shares = state._rod.pieces[:, SHARE] * (state._owners == row // 3)
    moved._arcs[..., (0, 1, 3)[row % 3]] += step * shares
    tip(state._rod.table, state._rod.table, moved._coordinates.T, np.moveaxis(moved.tip, 0, -1))
    return moved
