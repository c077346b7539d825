"""Compiling with numba. Importing this loads numba, so only the `compiled.py` files do."""

from clarke_core._models.jit.compiling import (
    cached_kernel,
    choose,
    fingerprint,
    is_array,
    register,
    replace,
)

__all__ = ["cached_kernel", "choose", "fingerprint", "is_array", "register", "replace"]
