"""Statics of an elastic robot that is driven by displacements."""

from clarke_core._mechanics.backend import register_formulas
from clarke_core._mechanics.commands import (
    commanded,
    commanded_jacobians,
    commanded_tips,
    driven,
    tip_model,
)
from clarke_core._mechanics.outputs import TipModel, pose_and_rates
from clarke_core._mechanics.state import Equilibrium, check_settled
from clarke_core._mechanics.statics import Load, equilibrium

__all__ = [
    "Equilibrium",
    "Load",
    "TipModel",
    "check_settled",
    "commanded",
    "commanded_jacobians",
    "commanded_tips",
    "driven",
    "equilibrium",
    "pose_and_rates",
    "register_formulas",
    "tip_model",
]
