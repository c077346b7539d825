"""The elastic robot: the statics of a rod that is driven by displacements, and their correction."""

from clarke_core._models.rod.correction_fit import correction_inputs, nudged
from clarke_core._models.rod.cutting import attained_share, stiffness
from clarke_core._models.rod.model import RodModel
from clarke_core._models.rod.outputs import TipModel, pose_and_rates
from clarke_core._models.rod.pretension import survey, taut_pretension, with_pretension
from clarke_core._models.rod.state import Equilibrium
from clarke_core._models.rod.statics import Load, equilibrium, read_loads
from clarke_core._models.rod.tables import MOST_JOINTS
