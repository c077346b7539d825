"""What turns a configuration into a shape, and what is asked of it: poses, IK and drawings."""

from typing import Any

from clarke_core._models.choice import choose_model
from clarke_core._models.constant_curvature import ideal_tips, segment_ends
from clarke_core._models.drawing import (
    DISKS,
    STEPS,
    Drawing,
    colour,
    disk_size,
    draw,
    draw_shape,
    stroke_widths,
)
from clarke_core._models.forward import (
    backbone,
    backbone_jacobian,
    forward_kinematics,
    tip_jacobian,
)
from clarke_core._models.ik import (
    DIRECTION,
    LOOK_AT,
    POSE,
    POSITION,
    TOLERANCE,
    TOLERANCE_RANGE,
    IKResult,
    Tolerance,
    as_targets,
    block_limits,
    common_batch,
    confine,
    damped_step,
    descend_with,
    ik_from_ends,
    is_exact,
    nearest_to,
    segment_ik,
    solve_globally,
    solve_locally,
    with_points,
)
from clarke_core._models.model import Model
from clarke_core._models.own import as_model, with_named_model
from clarke_core._models.robot_model import NoShapeError, RobotModel, Shape, check_shape


def search_space(robot: Any) -> Any:
    return (robot._units,)


__all__ = [
    "DIRECTION",
    "DISKS",
    "LOOK_AT",
    "POSE",
    "POSITION",
    "STEPS",
    "TOLERANCE",
    "TOLERANCE_RANGE",
    "Drawing",
    "IKResult",
    "Model",
    "NoShapeError",
    "RobotModel",
    "Shape",
    "Tolerance",
    "as_model",
    "as_targets",
    "backbone",
    "backbone_jacobian",
    "block_limits",
    "check_shape",
    "choose_model",
    "colour",
    "common_batch",
    "confine",
    "damped_step",
    "descend_with",
    "disk_size",
    "draw",
    "draw_shape",
    "forward_kinematics",
    "ideal_tips",
    "ik_from_ends",
    "is_exact",
    "nearest_to",
    "search_space",
    "segment_ends",
    "segment_ik",
    "solve_globally",
    "solve_locally",
    "stroke_widths",
    "tip_jacobian",
    "with_named_model",
    "with_points",
]
