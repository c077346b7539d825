"""The formulas of poses and arcs under numba, with a series in place of libm. Loaded on demand."""

import math

from clarke_core._models.arcs import chain, rigid
from clarke_core._models.jit import fingerprint, register, replace

SOURCES = fingerprint(__file__, rigid, chain)
# Of cos(θ/2) and sin(θ/2) / θ in θ², from the highest power. Exact to rounding up to θ = 4.
_SERIES = tuple(
    ((-0.25) ** k / math.factorial(2 * k), (-0.25) ** k / math.factorial(2 * k + 1) / 2)
    for k in range(11, -1, -1)
)


def _libm_half_angle(squared):  # type: ignore[no-untyped-def]
    """Only a name, under which compiled code calls `half_angle` itself."""


def _series_half_angle(squared):  # type: ignore[no-untyped-def]
    if not squared < 16:
        return _libm_half_angle(squared)  # type: ignore[no-untyped-call]
    cosine = half_sinc = 0.0
    for first, second in _SERIES:
        cosine, half_sinc = cosine * squared + first, half_sinc * squared + second
    return cosine, half_sinc


register(rigid, inline=True, allocates=False)
register(chain, but=(chain.half_angle,), inline=True, allocates=False)
replace(chain.half_angle, _series_half_angle, inline=True, allocates=False)
replace(_libm_half_angle, chain.half_angle, allocates=False)
