"""The search and the shortening under numba. Loaded on demand."""

from collections.abc import Callable
from functools import cache
from typing import Any

from clarke_core._models.jit import cached_kernel, fingerprint, register, replace
from clarke_core._planning.collision import register_formulas
from clarke_core._planning.search import rrt_connect, shortcut, space

register(space, but=(space.advance, space.first_state), allocates=False)
register(rrt_connect, but=(rrt_connect.nearest,), allocates=False)
register(shortcut, allocates=False)
replace(space.advance, space.advance_linearly, allocates=False)
replace(rrt_connect.nearest, rrt_connect.nearest_by_loops, allocates=False)


@cache
def kernel(name: str) -> Callable[..., Any]:
    """Return the compiled `grow` or `shorten`."""
    sources = fingerprint(space, rrt_connect, shortcut) + register_formulas()

    def grow(*arguments: Any) -> Any:
        return rrt_connect.grow(*arguments) if sources else 0

    def shorten(*arguments: Any) -> Any:
        return shortcut.shorten(*arguments) if sources else 0

    return cached_kernel(grow if name == "grow" else shorten)
