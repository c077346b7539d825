"""Poses, rotations and chains of arcs, which the kinematics and the mechanics both build on."""

from clarke_core._arcs import chain, rigid
from clarke_core._arcs.chain import (
    BEND,
    EXTENSION,
    EXTENSION_RANGE,
    KERNELS,
    LENGTH,
    MAX_BEND,
    RADIUS,
    TWIST,
    TWIST_RANGE,
    exponential,
    half_angle,
    jacobian,
    rates,
    shape,
    strain,
    tip,
)
from clarke_core._arcs.rigid import Pose, Quaternion, Vector, compose, cross, multiply, rotate
from clarke_core._arcs.rotations import (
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
)
from clarke_core._arcs.running import in_threads, load_kernel
from clarke_core._arcs.stations import as_stations

FORMULAS = (rigid, chain)  # The modules that numba can compile.

__all__ = [
    "BEND",
    "EXTENSION",
    "EXTENSION_RANGE",
    "FORMULAS",
    "KERNELS",
    "LENGTH",
    "MAX_BEND",
    "RADIUS",
    "TWIST",
    "TWIST_RANGE",
    "Pose",
    "Quaternion",
    "Vector",
    "about",
    "as_base",
    "as_rotations",
    "as_stations",
    "base_pose",
    "compose",
    "cross",
    "exponential",
    "half_angle",
    "in_threads",
    "jacobian",
    "load_kernel",
    "multiply",
    "rates",
    "rotate",
    "shape",
    "strain",
    "tilted",
    "tilted_toward",
    "tip",
    "to_matrices",
    "to_poses",
    "to_quaternions",
    "to_rotation_vectors",
]
