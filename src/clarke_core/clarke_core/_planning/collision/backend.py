"""Runs the loops of `kernels.py`: under numba if it loads, and otherwise far more slowly."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from clarke_core._models.arcs import load_kernel
from clarke_core._planning.collision import kernels


@cache
def kernel(name: str) -> Callable[..., Any]:
    return load_kernel("clarke_core._planning.collision.compiled", name) or uncompiled(
        getattr(kernels, name)
    )


def is_compiled() -> bool:
    return not isinstance(kernel("along"), partial)


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return partial(_quietly, function)


def register_formulas() -> str:
    """Let another folder's kernel call the checks, and return their `fingerprint`."""
    from clarke_core._planning.collision.compiled import SOURCES

    return SOURCES


def _quietly(function: Callable[..., Any], *arguments: object) -> Any:
    with np.errstate(all="ignore"):
        return function(*arguments)
