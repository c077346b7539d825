"""Runs `solve_rows` on a batch: compiled and on all cores, or else as plain Python."""

from collections.abc import Callable

import numpy as np

from clarke_core._models.jit import in_threads, kernel
from clarke_core._models.rod.outputs import solve_rows
from clarke_core._models.rod.tables import Rod
from clarke_core._robot import Array

UNLOADED = np.zeros((1, 0))  # As the gravity, it spares the linearisation.
NO_WRENCHES, COLD = np.zeros((1, 0, 6)), np.zeros((1, 0, 4))
NO_RATES, NO_DETAILS = np.zeros((0, 6, 0)), np.zeros((0, 0))
_GRAIN = 1500  # Rows times pieces, for which a thread is worth starting.


def solver() -> Callable[..., bool]:
    return kernel(solve_rows, "clarke_core._models.rod.compiled")


def run(rod: Rod, inputs: Array, kind: int, *arrays: Array) -> bool:
    """Call `solve_rows`, whose arguments these are."""
    solve = solver()
    if len(inputs) == 1:
        return solve(rod, inputs, kind, *arrays)

    def work(part: slice) -> bool:
        own = (a[part] if len(a) == len(inputs) else a for a in arrays)
        return solve(rod, inputs[part], kind, *own)

    return in_threads(work, len(inputs), grain=1 + _GRAIN // len(rod.pieces))
