"""Inverse kinematics and moves that keep clear of a scene."""

from clarke_core._planning.search.collision_free_ik import solve_ik
from clarke_core._planning.search.jog_scaling import jog_share
from clarke_core._planning.search.paths import Finder
from clarke_core._planning.search.planner import Planner, clear_solution, warm_up
from clarke_core._planning.search.planning import plan_move

__all__ = [
    "Finder",
    "Planner",
    "clear_solution",
    "jog_share",
    "plan_move",
    "solve_ik",
    "warm_up",
]
