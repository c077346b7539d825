"""Compiling with numba, which is loaded at first use. Each `compiled.py` registers its formulas."""

from clarke_core._models.jit.compiling import choose, fingerprint, register, replace
from clarke_core._models.jit.running import (
    can_compile,
    in_threads,
    kernel,
    uncompiled,
    without_numba,
)
