"""Forward and inverse kinematics."""

from clarke_core._models.constant_curvature.batches import NO_STATIONS, on_arrays
from clarke_core._models.drawing import (
    DISKS,
    STEPS,
    Drawing,
    colour,
    disk_size,
    draw,
    draw_state,
    segment_ends,
    stroke_widths,
)
from clarke_core._models.forward import backbone, forward_kinematics, tip_jacobian
from clarke_core._models.ik.closed_form import ik_from_ends, segment_ik
from clarke_core._models.ik.inverse import (
    TOLERANCE_RANGE,
    IKResult,
    Tolerance,
    as_targets,
    search_space,
    solve_ik,
    solve_locally,
)
from clarke_core._models.ik.solver import (
    DIRECTION,
    POSE,
    POSITION,
    TOLERANCE,
    block_limits,
    damped_step,
)

__all__ = [
    "DIRECTION",
    "DISKS",
    "NO_STATIONS",
    "POSE",
    "POSITION",
    "STEPS",
    "TOLERANCE",
    "TOLERANCE_RANGE",
    "Drawing",
    "IKResult",
    "Tolerance",
    "as_targets",
    "backbone",
    "block_limits",
    "colour",
    "damped_step",
    "disk_size",
    "draw",
    "draw_state",
    "forward_kinematics",
    "ik_from_ends",
    "on_arrays",
    "search_space",
    "segment_ends",
    "segment_ik",
    "solve_ik",
    "solve_locally",
    "stroke_widths",
    "tip_jacobian",
]
