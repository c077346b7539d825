"""The checks under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache
from typing import Any

from clarke_core._models.jit import cached_kernel, fingerprint, register
from clarke_core._planning.collision import (
    cells,
    distances,
    gaps,
    geometry,
    insides,
    kernels,
    layout,
    rows,
    self_collision,
    swept_volume,
    trees,
)

_INLINED = (geometry, rows, cells)
_CALLED = (trees, insides, distances, self_collision, gaps, swept_volume, kernels)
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
