"""The checks under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache
from typing import Any

from clarke_core._collision import (
    distances,
    geometry,
    insides,
    itself,
    kernels,
    layout,
    measuring,
    placing,
    rows,
    sweeping,
    trees,
)
from clarke_core._jit import cached_kernel, fingerprint, register

_INLINED = (geometry, rows, placing)
_CALLED = (trees, insides, distances, itself, measuring, sweeping, kernels)
SOURCES = fingerprint(layout, *_INLINED, *_CALLED)

for _module in (*_INLINED, *_CALLED):
    register(_module, inline=_module in _INLINED, allocates=False)


@cache
def kernel(name: str) -> Callable[..., Any]:
    """Return the compiled function of `kernels.py`."""
    sources = SOURCES

    def at_points(*arguments: Any) -> Any:
        return kernels.at_points(*arguments) if sources else None

    def at_shapes(*arguments: Any) -> Any:
        return kernels.at_shapes(*arguments) if sources else None

    def at_start(*arguments: Any) -> Any:
        return kernels.at_start(*arguments) and len(sources) > 0

    def along(*arguments: Any) -> Any:
        return kernels.along(*arguments) if sources else (0, 0.0, 0.0)

    return cached_kernel(
        next(f for f in (at_points, at_shapes, at_start, along) if f.__name__ == name)
    )
