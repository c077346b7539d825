"""Statics of an elastic robot that is driven by displacements."""

from clarke_core._mechanics.commands import commanded, commanded_jacobians, commanded_tips
from clarke_core._mechanics.state import Equilibrium, check_settled
from clarke_core._mechanics.statics import Load, equilibrium

__all__ = [
    "Equilibrium",
    "Load",
    "check_settled",
    "commanded",
    "commanded_jacobians",
    "commanded_tips",
    "equilibrium",
]
