"""The search for solutions of IK and for moves that keep clear of a scene and of overloads."""

from clarke_core._planning.search.collision_free_ik import ClearSearch
from clarke_core._planning.search.constraints import Constraints
from clarke_core._planning.search.jog_scaling import STANDOFF, jog_share
from clarke_core._planning.search.paths import PathSearch
from clarke_core._planning.search.planner import BUDGET, Planner, clear_solution, warm_up
