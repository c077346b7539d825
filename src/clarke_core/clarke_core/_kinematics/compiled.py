"""The kernels under numba: loops over a batch, around the unchanged formulas. Loaded on demand."""

import hashlib
import inspect
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba
import numpy as np
from numba.extending import overload, register_jitable

from clarke_core._kinematics import chain, rigid, solver
from clarke_core._kinematics.kernel_cache import cache_on_disk
from clarke_core._model import Array

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_MODULES = (rigid, chain, solver)
_REPLACED = (chain.half_angle, solver.damped_step)
# Of cos(θ/2) and sin(θ/2) / θ in θ², from the highest power. Exact to rounding up to θ = 4.
_SERIES = tuple(
    ((-0.25) ** k / math.factorial(2 * k), (-0.25) ** k / math.factorial(2 * k + 1) / 2)
    for k in range(11, -1, -1)
)

for _module in _MODULES:
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__ and _function not in _REPLACED:
            register_jitable(forceinline=_module is not solver, **_OPTIONS)(_function)


_libm_half_angle = numba.njit(**_OPTIONS)(chain.half_angle)


def _series_half_angle(squared):  # type: ignore[no-untyped-def]
    if not squared < 16:
        return _libm_half_angle(squared)
    cosine = half_sinc = 0.0
    for first, second in _SERIES:
        cosine, half_sinc = cosine * squared + first, half_sinc * squared + second
    return cosine, half_sinc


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


overload(chain.half_angle, jit_options=_OPTIONS | {"forceinline": True}, strict=False)(
    lambda _: _series_half_angle
)
overload(solver.damped_step, jit_options=_OPTIONS, strict=False)(lambda *_: _cholesky_step)


@cache
def kernel(name: str) -> Callable[..., bool]:
    """Return the compiled loop of `tip`, `jacobian`, `shape` or `solve`.

    The first three take flat arrays, and return False at a configuration that is not finite.
    """
    # numba's cache watches this file alone, but its key takes in the variables of a closure.
    sources = hashlib.sha256(
        b"".join(Path(inspect.getfile(m)).read_bytes() for m in _MODULES)
    ).hexdigest()

    def tip(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, poses = q.reshape(count, -1), out.reshape(count, 4, 4)
        for i in range(count):
            chain.tip(table, stations, rows[i], poses[i])
        return _finite(q) and len(sources) > 0

    def jacobian(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, matrices = q.reshape(count, -1), out.reshape(count, 6, -1)
        for i in range(count):
            chain.jacobian(table, stations, rows[i], matrices[i])
        return _finite(q) and len(sources) > 0

    def shape(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
        rows, poses = q.reshape(count, -1), out.reshape(count, -1, 4, 4)
        for i in range(count):
            chain.shape(table, stations, rows[i], poses[i])
        return _finite(q) and len(sources) > 0

    def solve(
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
            solver.solve(table, units, seeds, mode, rivals, targets[i], q[i], out[i])
        return len(sources) > 0

    function = {"tip": tip, "jacobian": jacobian, "shape": shape, "solve": solve}[name]
    dispatcher: Callable[..., bool] = numba.njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(dispatcher)
    return dispatcher


@register_jitable  # type: ignore[untyped-decorator]
def _finite(values: Array) -> bool:
    finite = True
    for value in values:
        finite &= math.isfinite(value)
    return finite
