"""Runs a kernel of `chain.py` on a batch: under numba where that pays, and otherwise on arrays."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.arcs import KERNELS, in_threads, load_kernel
from clarke_core._robot import Array, Robot, as_configurations

NO_STATIONS = np.zeros((0, 2))
# Loading numba takes half a second, which a program that wants a few poses should not pay.
_CALLS_BEFORE_COMPILING = 4
_LARGE_BATCH = 10_000
_BLOCK = 4096  # Rows for which the temporary arrays stay in the cache.
_FLOAT = np.dtype(np.float64)

_loaded: dict[str, Callable[..., bool]] = {}
_calls: dict[str, int] = {}


@cache
def compiled(name: str) -> Callable[..., bool] | None:
    """Return a compiled kernel, or None without numba or with CLARKE_NUMBA=0."""
    return load_kernel("clarke_core._models.ik.compiled", name)


def evaluate(
    name: str, robot: Robot, q: ArrayLike, shape: tuple[int, ...], stations: Array
) -> Array:
    """Return the kernel's result (..., *shape) for the user's configurations (..., dof)."""
    kernel = _loaded.get(name)
    # The kernel itself notices a value that is not finite; the check below then names it.
    if kernel and type(q) is np.ndarray and q.dtype is _FLOAT and q.shape[-1:] == (robot.dof,):
        values = q
    else:
        values = as_configurations(robot, q)
        _calls[name] = _calls.get(name, 0) + 1
        worth_it = _calls[name] > _CALLS_BEFORE_COMPILING or values.size > _LARGE_BATCH * robot.dof
        if not kernel and worth_it and (kernel := compiled(name)):
            _loaded[name] = kernel
    if not kernel:
        return on_arrays(name, robot, values, shape, stations)
    if values.ndim == 1:
        out = np.empty(shape)
        finite = kernel(robot._table, stations, values.ravel(), out.ravel(), 1)
    else:
        out = np.empty(values.shape[:-1] + shape)
        finite = _on_batch(kernel, robot, values, out, stations)
    if not finite:
        as_configurations(robot, values)
    return out


def on_arrays(name: str, robot: Robot, q: Array, shape: tuple[int, ...], stations: Array) -> Array:
    """Run a kernel with NumPy alone, unchecked. This never compiles."""
    formula = KERNELS[name]
    out = np.empty(q.shape[:-1] + shape)
    if q.ndim == 1:
        formula(robot._table, stations, q, out)
        return out
    rows, results = q.reshape(-1, robot.dof), out.reshape(-1, *shape)
    for start in range(0, len(rows), _BLOCK):
        components = np.ascontiguousarray(rows[start : start + _BLOCK].T)
        block = np.empty((*shape, components.shape[1]))
        formula(robot._table, stations, components, block)
        results[start : start + _BLOCK] = np.moveaxis(block, -1, 0)
    return out


def _on_batch(
    kernel: Callable[..., bool], robot: Robot, q: Array, out: Array, stations: Array
) -> bool:
    if q.size == 0:
        return True
    rows = q.reshape(-1, robot.dof)
    results = out.reshape(len(rows), -1)

    def work(part: slice) -> bool:
        own = rows[part]
        return bool(kernel(robot._table, stations, own.ravel(), results[part].ravel(), len(own)))

    return in_threads(work, len(rows), grain=1 + 100_000 // results.shape[1])
