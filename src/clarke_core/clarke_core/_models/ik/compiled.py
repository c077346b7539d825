"""The kernels under numba: loops over a batch, around the unchanged formulas. Loaded on demand."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import register_jitable

from clarke_core._models import arcs
from clarke_core._models.ik import solver
from clarke_core._models.jit import cached_kernel, choose, fingerprint, is_array, register, replace
from clarke_core._models.rod import pose_and_rates, register_formulas
from clarke_core._robot import Array

register(solver, but=(solver.damped_step, solver.tip_rates))


def _ideal_rates(model, q, jac):  # type: ignore[no-untyped-def]
    return arcs.jacobian(model, model, q, jac)


def _elastic_rates(model, q, jac):  # type: ignore[no-untyped-def]
    return pose_and_rates(model, q, jac)


choose(solver.tip_rates, lambda model, *_: _ideal_rates if is_array(model) else _elastic_rates)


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
        step[k] = solver.pull(jac, solution, k)


replace(solver.damped_step, _cholesky_step)


@cache
def kernel(name: str) -> Callable[..., bool]:
    """Return the compiled loop of `tip`, `jacobian`, `shape` or `solve`.

    The first three take flat arrays, and return False at a configuration that is not finite.
    """
    sources = fingerprint(solver) + register_formulas()

    def tip(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, poses = q.reshape(count, -1), out.reshape(count, 4, 4)
        for i in range(count):
            arcs.tip(table, stations, rows[i], poses[i])
        return _finite(q) and len(sources) > 0

    def jacobian(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, matrices = q.reshape(count, -1), out.reshape(count, 6, -1)
        for i in range(count):
            arcs.jacobian(table, stations, rows[i], matrices[i])
        return _finite(q) and len(sources) > 0

    def shape(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, poses = q.reshape(count, -1), out.reshape(count, -1, 4, 4)
        for i in range(count):
            arcs.shape(table, stations, rows[i], poses[i])
        return _finite(q) and len(sources) > 0

    def solve(
        model: solver.Model,
        table: Array,
        units: Array,
        seeds: Array,
        mode: int,
        rivals: bool,
        targets: Array,
        q: Array,
        out: Array,
    ) -> bool:
        for i in range(len(q)):
            solver.solve(model, table, units, seeds, mode, rivals, targets[i], q[i], out[i])
        return len(sources) > 0

    loops: list[Callable[..., bool]] = [tip, jacobian, shape, solve]
    return cached_kernel(next(loop for loop in loops if loop.__name__ == name))


@register_jitable  # type: ignore[untyped-decorator]
def _finite(values: Array) -> bool:
    finite = True
    for value in values:
        finite &= math.isfinite(value)
    return finite
