"""The control law, its stability and its tuning."""

from clarke_core._control.controller import Controller
from clarke_core._control.law import ControlLaw
from clarke_core._control.loop import Loop, control_loop
from clarke_core._control.stability import (
    MAX_DELAY,
    check_gains,
    decay,
    gain_matrix,
    tolerated_delay,
)
from clarke_core._control.tuning import propose_gains

__all__ = [
    "MAX_DELAY",
    "ControlLaw",
    "Controller",
    "Loop",
    "check_gains",
    "control_loop",
    "decay",
    "gain_matrix",
    "propose_gains",
    "tolerated_delay",
]
