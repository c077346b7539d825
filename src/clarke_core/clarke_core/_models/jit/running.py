"""How kernels run: under numba if it loads, and on all cores."""

import importlib
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import numpy as np

from clarke_core._models.jit.compiling import cached_kernel

_IS_PLAIN = ContextVar("is_plain", default=False)


def kernel(function: Callable[..., Any], formulas: str) -> Callable[..., Any]:
    """Return `function` compiled, or else as it is.

    `formulas` names the module that registers what it calls, and has their fingerprint `SOURCES`.
    """
    return uncompiled(function) if _IS_PLAIN.get() else _compiled(function, formulas)


@contextmanager
def without_numba() -> Iterator[None]:
    """Have `kernel` return plain Python meanwhile, for one answer in the control loop's process."""
    token = _IS_PLAIN.set(True)
    try:
        yield
    finally:
        _IS_PLAIN.reset(token)


@cache
def _compiled(function: Callable[..., Any], formulas: str) -> Callable[..., Any]:
    if not can_compile():
        return uncompiled(function)
    return cached_kernel(function, importlib.import_module(formulas).SOURCES)


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return partial(_quietly, function)


def can_compile() -> bool:
    """Tell whether numba loads, and CLARKE_NUMBA=0 does not turn it off."""
    return os.environ.get("CLARKE_NUMBA") != "0" and _numba_loads()


def _quietly(function: Callable[..., Any], *arguments: object) -> Any:
    with np.errstate(all="ignore"):
        return function(*arguments)


@cache
def _numba_loads() -> bool:
    """A numba that is installed, and fails, gets one warning."""
    try:
        for module in ("callees", "kernel_cache"):
            importlib.import_module(f"{__package__}.{module}")
    except Exception as error:  # A mismatch with NumPy, LLVM or coverage may raise anything.
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            warnings.warn(
                f"numba cannot load ({type(error).__name__}: {error}), so the kinematics are far "
                f"slower: install a numba that suits NumPy {np.__version__}, or set CLARKE_NUMBA=0",
                RuntimeWarning,
                stacklevel=1,
            )
        return False
    return True


def in_threads(work: Callable[[slice], bool], count: int, grain: int) -> bool:
    """Run `work` on parts of `range(count)`, on all cores if there are `grain` rows for each.

    Threads of our own leave nothing behind, so a program may still fork.
    """
    if count < 2 * grain or (threads := min(_cores(), count // grain)) < 2:
        return work(slice(0, count))
    from concurrent.futures import ThreadPoolExecutor

    size = -(-count // min(4 * threads, count // grain))
    with ThreadPoolExecutor(threads) as pool:
        return all(list(pool.map(work, (slice(i, i + size) for i in range(0, count, size)))))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
