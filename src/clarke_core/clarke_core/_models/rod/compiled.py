"""The mechanics under numba. Loaded on demand."""

from clarke_core._models.arcs.compiled import SOURCES as ARCS
from clarke_core._models.jit import fingerprint, register
from clarke_core._models.rod import (
    backbone,
    correction,
    newton,
    outputs,
    paths,
    sensitivity,
    tables,
    tendons,
    work,
)

_MODULES = (backbone, correction, outputs, newton, paths, sensitivity, tendons, work)
SOURCES = fingerprint(__file__, tables, *_MODULES, ARCS)

for _module in _MODULES:
    register(_module, allocates=_module is work)
