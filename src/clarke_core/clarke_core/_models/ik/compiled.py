"""The solver under numba, for the models that have a `tip_kernel`. Loaded on demand."""

import math

import numba
import numpy as np

from clarke_core._models import arcs
from clarke_core._models.ik import solver, steps
from clarke_core._models.jit import choose, fingerprint, register, replace
from clarke_core._models.rod import pose_and_rates
from clarke_core._models.rod.compiled import SOURCES as ROD

SOURCES = fingerprint(__file__, solver, steps, ROD)


def _of_arcs(table, q, points, jac):  # type: ignore[no-untyped-def]
    return arcs.jacobian(table, table, q, jac)


def _of_rod(rod, q, points, jac):  # type: ignore[no-untyped-def]
    return pose_and_rates(rod, q, jac)


def _cholesky_step(jac, error, damping, step):  # type: ignore[no-untyped-def]
    factor, solution = np.empty((6, 6)), np.empty(6)
    for i in range(6):
        for j in range(i + 1):
            total = damping if i == j else 0.0
            for k in range(jac.shape[1]):
                total += jac[i, k] * jac[j, k]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(max(total, damping)) if i == j else total / factor[j, j]
        total = error[i]
        for k in range(i):
            total -= factor[i, k] * solution[k]
        solution[i] = total / factor[i, i]
    for i in range(5, -1, -1):
        for k in range(i + 1, 6):
            solution[i] -= factor[k, i] * solution[k]
        solution[i] /= factor[i, i]
    for k in range(jac.shape[1]):
        step[k] = steps.pull(jac, solution, k)


register(solver, but=(solver.tip_rates, solver.evaluate))
replace(solver.evaluate, solver.evaluate, allocates=False)
register(steps, but=(steps.damped_step, steps.take_step), allocates=False)
replace(steps.take_step, steps.take_step)
choose(
    solver.tip_rates, lambda own, *_: _of_arcs if isinstance(own, numba.types.Array) else _of_rod
)
replace(steps.damped_step, _cholesky_step)
