"""The control law, its stability and its tuning."""

from clarke_core._control.law.controller import Controller
from clarke_core._control.law.loop import Loop, control_loop
from clarke_core._control.law.pid import ControlLaw
from clarke_core._control.law.stability import (
    MAX_DELAY,
    check_gains,
    decay,
    gain_matrix,
    tolerated_delay,
)
from clarke_core._control.law.tuning import propose_gains
