"""Runs a formula of `chain.py` on a batch: under numba where that pays, and else on arrays."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models import arcs
from clarke_core._models.constant_curvature import loops
from clarke_core._models.jit import can_compile, in_threads, kernel
from clarke_core._robot import Array, Robot, as_configurations

NO_STATIONS = np.zeros((0, 2))
# Loading numba takes half a second, which a program that wants a few poses should not pay.
_CALLS_BEFORE_COMPILING = 4
_LARGE_BATCH = 10_000
_BLOCK = 4096  # Rows for which the temporary arrays stay in the cache.
_FLOAT = np.dtype(np.float64)

_loaded: dict[str, Callable[..., bool]] = {}
_calls: dict[str, int] = {}


def evaluate(
    name: str, robot: Robot, table: Array, q: ArrayLike, shape: tuple[int, ...], stations: Array
) -> Array:
    """Return the formula's result (..., *shape) for the user's configurations (..., dof)."""
    loop = _loaded.get(name)
    # The loop itself notices a value that is not finite; the check below then names it.
    if loop and type(q) is np.ndarray and q.dtype is _FLOAT and q.shape[-1:] == (robot.dof,):
        values = q
    else:
        values = as_configurations(robot, q)
        _calls[name] = _calls.get(name, 0) + 1
        worth_it = _calls[name] > _CALLS_BEFORE_COMPILING or values.size > _LARGE_BATCH * robot.dof
        if not loop and worth_it and can_compile():
            loop = _loaded[name] = kernel(getattr(loops, name), f"{__package__}.compiled")
    if not loop:
        return on_arrays(name, table, values, shape, stations)
    if values.ndim == 1:
        out = np.empty(shape)
        finite = loop(table, stations, values.ravel(), out.ravel(), 1)
    else:
        out = np.empty(values.shape[:-1] + shape)
        finite = _on_batch(loop, table, values, out, stations)
    if not finite:
        as_configurations(robot, values)
    return out


def on_arrays(name: str, table: Array, q: Array, shape: tuple[int, ...], stations: Array) -> Array:
    """Run a formula with NumPy alone, unchecked. This never compiles."""
    formula = getattr(arcs, name)
    out = np.empty(q.shape[:-1] + shape)
    if q.ndim == 1:
        formula(table, stations, q, out)
        return out
    results = out.reshape(-1, *shape)
    rows = q.reshape(len(results), q.shape[-1])
    for start in range(0, len(rows), _BLOCK):
        components = np.ascontiguousarray(rows[start : start + _BLOCK].T)
        block = np.empty((*shape, components.shape[1]))
        formula(table, stations, components, block)
        results[start : start + _BLOCK] = np.moveaxis(block, -1, 0)
    return out


def _on_batch(
    loop: Callable[..., bool], table: Array, q: Array, out: Array, stations: Array
) -> bool:
    if out.size == 0:
        return True
    rows = q.reshape(math.prod(q.shape[:-1]), q.shape[-1])
    results = out.reshape(len(rows), -1)

    def work(part: slice) -> bool:
        own = rows[part]
        return bool(loop(table, stations, own.ravel(), results[part].ravel(), len(own)))

    return in_threads(work, len(rows), grain=1 + 100_000 // results.shape[1])
