"""Makes plain Python formulas known to numba, and compiles kernels around them."""

import hashlib
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numba
from numba.extending import overload, register_jitable

from clarke_core._models.arcs import FORMULAS, half_angle
from clarke_core._models.jit.kernel_cache import cache_on_disk

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
# Of cos(θ/2) and sin(θ/2) / θ in θ², from the highest power. Exact to rounding up to θ = 4.
_SERIES = tuple(
    ((-0.25) ** k / math.factorial(2 * k), (-0.25) ** k / math.factorial(2 * k + 1) / 2)
    for k in range(11, -1, -1)
)


def register(
    module: ModuleType, but: tuple[object, ...] = (), inline: bool = False, allocates: bool = True
) -> None:
    """Let compiled code call the functions of `module`.

    Unless one `allocates`, they count no references, and numba refuses any new array in them.
    """
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and function not in but:
            register_jitable(**_options(inline, allocates))(function)


def replace(
    function: object, stand_in: object, inline: bool = False, allocates: bool = True
) -> None:
    """Let compiled code call `stand_in` wherever it names `function`."""
    overload(function, jit_options=_options(inline, allocates), strict=False)(lambda *_: stand_in)


def choose(function: object, by_types: Callable[..., object], inline: bool = False) -> None:
    """Do the same with the stand-in that `by_types` returns for the arguments' numba types."""
    overload(function, jit_options=_options(inline, True), strict=False)(by_types)


def is_array(kind: object) -> bool:
    return isinstance(kind, numba.types.Array)


def fingerprint(*modules: ModuleType) -> str:
    """Return a hash of the sources, which a kernel must use as a variable of its closure.

    numba's cache watches the kernel's own file alone, but its key takes in such variables.
    """
    texts = (Path(inspect.getfile(module)).read_bytes() for module in (*FORMULAS, *modules))
    return hashlib.sha256(b"".join(texts) + Path(__file__).read_bytes()).hexdigest()


def cached_kernel(function: Callable[..., bool]) -> Callable[..., bool]:
    dispatcher: Callable[..., bool] = numba.njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(dispatcher)
    return dispatcher


def _options(inline: bool, allocates: bool) -> dict[str, object]:
    return {**_OPTIONS, "forceinline": inline, **({} if allocates else {"_nrt": False})}


_libm_half_angle = numba.njit(**_OPTIONS)(half_angle)


def _series_half_angle(squared):  # type: ignore[no-untyped-def]
    if not squared < 16:
        return _libm_half_angle(squared)
    cosine = half_sinc = 0.0
    for first, second in _SERIES:
        cosine, half_sinc = cosine * squared + first, half_sinc * squared + second
    return cosine, half_sinc


for _module in FORMULAS:
    register(_module, but=(half_angle,), inline=True)
replace(half_angle, _series_half_angle, inline=True)
