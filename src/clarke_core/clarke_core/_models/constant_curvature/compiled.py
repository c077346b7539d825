"""The loops under numba. Loaded on demand."""

from clarke_core._models.arcs.compiled import SOURCES as ARCS
from clarke_core._models.constant_curvature import loops
from clarke_core._models.jit import fingerprint, register

SOURCES = fingerprint(__file__, loops, ARCS)

register(loops)
