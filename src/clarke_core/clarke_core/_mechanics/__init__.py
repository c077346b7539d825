"""Statics of an elastic robot that is driven by displacements."""

from clarke_core._mechanics.backend import is_compiled, register_formulas
from clarke_core._mechanics.commands import (
    commanded,
    commanded_jacobians,
    commanded_tips,
    driven,
    tip_model,
)
from clarke_core._mechanics.learning import correction_inputs, nudged
from clarke_core._mechanics.outputs import TipModel, pose_and_rates
from clarke_core._mechanics.rod import MOST_JOINTS, attained_share, stiffness
from clarke_core._mechanics.state import Equilibrium, check_settled
from clarke_core._mechanics.statics import Load, equilibrium
from clarke_core._mechanics.workspace import survey, taut_pretension, with_pretension

__all__ = [
    "MOST_JOINTS",
    "Equilibrium",
    "Load",
    "TipModel",
    "attained_share",
    "check_settled",
    "commanded",
    "commanded_jacobians",
    "commanded_tips",
    "correction_inputs",
    "driven",
    "equilibrium",
    "is_compiled",
    "nudged",
    "pose_and_rates",
    "register_formulas",
    "stiffness",
    "survey",
    "taut_pretension",
    "tip_model",
    "with_pretension",
]
