"""The checks under numba. Loaded on demand."""

from clarke_core._models.arcs.compiled import SOURCES as ARCS
from clarke_core._models.jit import fingerprint, register
from clarke_core._planning.collision import (
    cells,
    distances,
    gaps,
    geometry,
    insides,
    kernels,
    layout,
    rows,
    self_collision,
    swept_volume,
    trees,
)

_INLINED = (geometry, rows, cells)
_CALLED = (trees, insides, distances, self_collision, gaps, swept_volume, kernels)
SOURCES = fingerprint(__file__, layout, *_INLINED, *_CALLED, ARCS)

for _module in (*_INLINED, *_CALLED):
    register(_module, inline=_module in _INLINED, allocates=False)
