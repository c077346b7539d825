"""The search and the shortening under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache
from typing import Any

from clarke_core._avoidance import search, shortening, space
from clarke_core._collision import register_formulas
from clarke_core._jit import cached_kernel, fingerprint, register, replace

register(space, but=(space.advance, space.first_state), allocates=False)
register(search, but=(search.nearest,), allocates=False)
register(shortening, allocates=False)
replace(space.advance, space.advance_linearly, allocates=False)
replace(search.nearest, search.nearest_by_loops, allocates=False)


@cache
def kernel(name: str) -> Callable[..., Any]:
    """Return the compiled `grow` or `shorten`."""
    sources = fingerprint(space, search, shortening) + register_formulas()

    def grow(*arguments: Any) -> Any:
        return search.grow(*arguments) if sources else 0

    def shorten(*arguments: Any) -> Any:
        return shortening.shorten(*arguments) if sources else 0

    return cached_kernel(grow if name == "grow" else shorten)
