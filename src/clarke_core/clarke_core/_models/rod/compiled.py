"""The mechanics under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache

from clarke_core._models.jit import cached_kernel, fingerprint, register
from clarke_core._models.rod import backbone, correction, newton, outputs, tables, tendons, work
from clarke_core._robot import Array

_MODULES = (backbone, correction, outputs, newton, tendons, work)
SOURCES = fingerprint(tables, *_MODULES)

for _module in _MODULES:
    register(_module)


@cache
def kernel(_: str) -> Callable[..., bool]:
    """Return the compiled `solve_rows`."""
    sources = SOURCES

    def solve_rows(
        rod: tables.Rod,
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
            rod, inputs, are_commands, gravity, wrenches, starts, tips, rates, details
        )
        return settled and len(sources) > 0

    return cached_kernel(solve_rows)
