"""What turns a configuration into a shape, and what is asked of it: poses, IK and drawings."""

from clarke_core._models.choice import choose_model
from clarke_core._models.constant_curvature import ideal_tips, segment_ends
from clarke_core._models.drawing import Drawing, axis_poses, draw, draw_shape, draw_straight
from clarke_core._models.forward import (
    backbone,
    backbone_jacobian,
    forward_kinematics,
    tip_jacobian,
)
from clarke_core._models.ik import (
    DIRECTION,
    POSE,
    POSITION,
    TOLERANCE,
    TOLERANCE_RANGE,
    IKResult,
    Tolerance,
    as_targets,
    block_limits,
    confine,
    damped_step,
    descend_with,
    ik_from_ends,
    is_exact,
    nearest_solution,
    result_at,
    scatter,
    segment_ik,
    slid_toward,
    solve_globally,
    solve_locally,
    unwind,
    with_points,
)
from clarke_core._models.linearisation import Linearisation
from clarke_core._models.look import (
    DISKS,
    STEPS,
    Cone,
    body_profile,
    colour,
    disk_size,
    is_solid,
    plotted_blocks,
    room_of,
    stroke_widths,
)
from clarke_core._models.model import Model
from clarke_core._models.own import as_model, with_named_model
from clarke_core._models.robot_model import NoShapeError, RobotModel, Shape, check_shape
