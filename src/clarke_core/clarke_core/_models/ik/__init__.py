"""Inverse kinematics on any model. The public `solve_ik`, which knows scenes, is in `_planning`."""

from clarke_core._models.ik.closed_form import ik_from_ends, segment_ik
from clarke_core._models.ik.inverse import descend_with, solve_globally, solve_locally
from clarke_core._models.ik.preference import nearest_solution, scatter, slid_toward
from clarke_core._models.ik.solver import DIRECTION, POSE, POSITION, TOLERANCE
from clarke_core._models.ik.steps import block_limits, confine, damped_step, unwind
from clarke_core._models.ik.targets import (
    TOLERANCE_RANGE,
    IKResult,
    Tolerance,
    as_targets,
    is_exact,
    result_at,
    with_points,
)
