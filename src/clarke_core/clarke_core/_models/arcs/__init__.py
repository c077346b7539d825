"""Poses, rotations and chains of arcs, which every model builds on."""

from clarke_core._models.arcs.chain import exponential, jacobian, rates, shape, strain, tip
from clarke_core._models.arcs.curvature import curvature_between
from clarke_core._models.arcs.frames import as_arc_lengths, as_stations, frames_along, rates_along
from clarke_core._models.arcs.rigid import (
    NOWHERE,
    Pose,
    Quaternion,
    Vector,
    compose,
    cross,
    dot,
    minus,
    multiply,
    norm,
    rotate,
)
from clarke_core._models.arcs.rotations import (
    about,
    as_base,
    as_rotations,
    base_pose,
    tilted,
    tilted_toward,
    to_matrices,
    to_poses,
    to_quaternions,
    to_rotation_vectors,
    transformed,
)
from clarke_core._models.arcs.table import (
    arc_row,
    as_chain,
    free_table,
    from_chain,
    linear_arcs,
    robot_table,
    stage_arcs,
    stage_poses,
    stage_table,
)
