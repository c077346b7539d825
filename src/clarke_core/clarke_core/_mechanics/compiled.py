"""The mechanics under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache

from clarke_core._jit import cached_kernel, fingerprint, register
from clarke_core._mechanics import backbone, correction, outputs, rod, settling, tendons, work
from clarke_core._model import Array

_MODULES = (backbone, correction, outputs, settling, tendons, work)
SOURCES = fingerprint(rod, *_MODULES)

for _module in _MODULES:
    register(_module)


@cache
def kernel(_: str) -> Callable[..., bool]:
    """Return the compiled `solve_rows`."""
    sources = SOURCES

    def solve_rows(
        tables: rod.Rod,
        inputs: Array,
        are_commands: bool,
        gravity: Array,
        wrenches: Array,
        starts: Array,
        tips: Array,
        rates: Array,
        details: Array,
    ) -> bool:
        settled = outputs.solve_rows(
            tables, inputs, are_commands, gravity, wrenches, starts, tips, rates, details
        )
        return settled and len(sources) > 0

    return cached_kernel(solve_rows)
