"""How kernels run: under numba if it loads, and on all cores."""

import importlib
import os
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np


def load_kernel(module: str, name: str) -> Callable[..., bool] | None:
    """Return `kernel(name)` of a module that compiles, unless numba is absent or off."""
    if os.environ.get("CLARKE_NUMBA") == "0" or not _numba_loads():
        return None
    kernel: Callable[..., bool] = importlib.import_module(module).kernel(name)
    return kernel


@cache
def _numba_loads() -> bool:
    """A numba that is installed, and fails, gets one warning."""
    try:
        importlib.import_module("clarke_core._models.jit")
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
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(cores or 1, count // grain)
    if threads < 2:
        return work(slice(0, count))
    from concurrent.futures import ThreadPoolExecutor

    size = -(-count // min(4 * threads, count // grain))
    with ThreadPoolExecutor(threads) as pool:
        return all(list(pool.map(work, (slice(i, i + size) for i in range(0, count, size)))))
