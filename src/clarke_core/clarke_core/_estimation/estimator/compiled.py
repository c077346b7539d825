"""The filter under numba, with loops in place of NumPy's temporary arrays. Loaded on demand."""

from clarke_core._estimation.estimator import belief, damping, kernels, process, sensing
from clarke_core._models.arcs.compiled import SOURCES as ARCS
from clarke_core._models.jit import fingerprint, register, replace

SOURCES = fingerprint(__file__, belief, damping, kernels, process, sensing, ARCS)


def _add_to(target, scale, vector):  # type: ignore[no-untyped-def]
    for i in range(len(target)):
        target[i] += scale * vector[i]


def _inner(a, b):  # type: ignore[no-untyped-def]
    even = odd = 0.0  # Two sums, so that neither waits for the other.
    for i in range(len(a) // 2):
        even, odd = even + a[2 * i] * b[2 * i], odd + a[2 * i + 1] * b[2 * i + 1]
    return even + odd + (a[-1] * b[-1] if len(a) % 2 else 0.0)


_LOOPS = {belief.add_to: _add_to, belief.inner: _inner}
for _module in (belief, damping, process, sensing):
    register(_module, but=tuple(_LOOPS), allocates=False)
for _function, _loop in _LOOPS.items():
    replace(_function, _loop, inline=True, allocates=False)
