"""Statics of an elastic robot that is driven by displacements."""

from clarke_core._models.rod.backend import is_compiled, register_formulas
from clarke_core._models.rod.commands import (
    commanded,
    commanded_jacobians,
    commanded_tips,
    driven,
    tip_model,
)
from clarke_core._models.rod.correction_fit import correction_inputs, nudged
from clarke_core._models.rod.outputs import TipModel, pose_and_rates
from clarke_core._models.rod.pretension import survey, taut_pretension, with_pretension
from clarke_core._models.rod.state import Equilibrium, check_settled
from clarke_core._models.rod.statics import Load, equilibrium
from clarke_core._models.rod.tables import MOST_JOINTS, attained_share, stiffness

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
