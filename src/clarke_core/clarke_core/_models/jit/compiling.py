"""Makes plain Python formulas known to numba, and compiles kernels around them."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def register(
    module: ModuleType, but: tuple[object, ...] = (), inline: bool = False, allocates: bool = True
) -> None:
    """Let compiled code call the functions of `module`.

    Unless one `allocates`, they count no references, and numba refuses any new array in them.
    """
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and function not in but:
            replace(function, function, inline, allocates)


def replace(
    function: object, stand_in: object, inline: bool = False, allocates: bool = True
) -> None:
    """Let compiled code call `stand_in` wherever it names `function`."""
    choose(function, lambda *_: stand_in, inline, allocates)


def choose(
    function: object, by_types: Callable[..., object], inline: bool = False, allocates: bool = True
) -> None:
    """Do the same with the stand-in that `by_types` returns for the arguments' numba types."""
    from clarke_core._models.jit.callees import overload_once

    overload_once(function, by_types, {**_OPTIONS, "forceinline": inline, "_nrt": allocates})


def fingerprint(own_file: str, *parts: ModuleType | str) -> str:
    """Return a hash of a file, of modules and of other fingerprints, for the cache's key.

    numba's cache watches the kernel's own file alone.
    """
    files = [__file__, own_file, *(inspect.getfile(p) for p in parts if not isinstance(p, str))]
    others = "".join(part for part in parts if isinstance(part, str)).encode()
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files) + others).hexdigest()


@cache
def cached_kernel(function: Callable[..., Any], sources: str) -> Callable[..., Any]:
    import numba

    from clarke_core._models.jit.kernel_cache import cache_on_disk

    dispatcher: Callable[..., Any] = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(
        function
    )
    cache_on_disk(dispatcher, sources)
    return dispatcher
