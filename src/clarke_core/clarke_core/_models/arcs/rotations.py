"""Conversions of batched rotations. Quaternions are (w, x, y, z)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs.chain import exponential
from clarke_core._models.arcs.rigid import Pose, multiply, write_matrix
from clarke_core._robot import Array, Base, as_finite


def as_rotations(values: ArrayLike, what: str) -> Array:
    """Return rotation matrices (..., 3, 3), which may be rounded to four digits."""
    matrices = as_finite(values, what)
    if matrices.shape[-2:] != (3, 3):
        raise ClarkeError(f"{what} has shape {matrices.shape}, but must end in (3, 3)")
    skew = np.abs(matrices @ np.swapaxes(matrices, -1, -2) - np.eye(3)).max(initial=0)
    if skew > 1e-3 or np.any(np.linalg.det(matrices) < 0):
        raise ClarkeError(f"{what} is not a rotation: it must be orthonormal and right-handed")
    return matrices


def _outer_product(r: Array) -> Array:
    """Return 4·q·qᵀ − I (4, 4) for the quaternion q of the rotation `r`, in which it is linear."""
    outer = np.empty((4, 4))
    outer[0, 0] = r.trace()
    outer[0, 1:] = outer[1:, 0] = (r - r.T)[[2, 0, 1], [1, 2, 0]]
    outer[1:, 1:] = r + r.T - r.trace() * np.eye(3)
    return outer


_OUTER_PRODUCT = np.array([_outer_product(r).ravel() for r in np.eye(9).reshape(9, 3, 3)])
_IDENTITY = np.eye(4).ravel()


def to_quaternions(rotations: Array) -> Array:
    """Return unit quaternions (..., 4) with w ≥ 0, accurate for every angle."""
    outer = rotations[..., :3, :3].reshape(-1, 9) @ _OUTER_PRODUCT + _IDENTITY
    # Each row is a multiple of q, and the one with the largest diagonal is the best conditioned.
    row = outer.reshape(-1, 4, 4)[np.arange(len(outer)), outer[:, ::5].argmax(axis=1)]
    unit: Array = row / np.copysign(np.sqrt((row * row).sum(axis=1, keepdims=True)), row[:, :1])
    return unit.reshape(*rotations.shape[:-2], 4)


def to_rotation_vectors(rotations: Array) -> Array:
    """Return axis times angle (..., 3), with the angle up to π."""
    quaternions = to_quaternions(rotations)
    sine = np.linalg.norm(quaternions[..., 1:], axis=-1, keepdims=True)
    angle = 2 * np.arctan2(sine, quaternions[..., :1])
    vectors: Array = quaternions[..., 1:] * angle / np.maximum(sine, 1e-300)
    return vectors


def to_matrices(pose: Pose) -> Array:
    """Return homogeneous matrices (..., 4, 4) for a pose of components."""
    out = np.empty((4, 4, *np.shape(pose[0][0])))
    write_matrix(pose, out)
    return out.transpose(*range(2, out.ndim), 0, 1)


def to_poses(matrices: Array) -> list[Pose]:
    """Return homogeneous matrices (n, 4, 4) as poses of floats."""
    return list(zip(to_quaternions(matrices).tolist(), matrices[:, :3, 3].tolist(), strict=True))


def transformed(poses: Array, points: ArrayLike) -> Array:
    """Return points (..., 3) after one pose (4, 4), or each after its own (..., 4, 4)."""
    turns, points = poses[..., :3, :3], np.asarray(points)
    turned = points @ turns.T if poses.ndim == 2 else (turns @ points[..., None])[..., 0]
    return np.asarray(turned + poses[..., :3, 3])


def about(axis: int, angles: ArrayLike) -> Array:
    """Return homogeneous rotations (..., 4, 4) about x, y or z."""
    half = np.asarray(angles) / 2
    x, y, z = (np.sin(half) * (i == axis) for i in range(3))
    return to_matrices(((np.cos(half), x, y, z), (0.0, 0.0, 0.0)))


def base_pose(base: Base) -> Array:
    """Return the pose (4, 4) of base_link in the world."""
    halves = [(math.cos(angle / 2), math.sin(angle / 2)) for angle in base.rotation]
    (a, roll), (b, pitch), (c, yaw) = halves
    turn = multiply(multiply((c, 0.0, 0.0, yaw), (b, 0.0, pitch, 0.0)), (a, roll, 0.0, 0.0))
    x, y, z = base.position
    write_matrix((turn, (x, y, z)), pose := np.empty((4, 4)))
    return pose


def as_base(pose: Array) -> Base:
    """Return the robot file's form of a pose (4, 4)."""
    yaw = math.atan2(pose[1, 0], pose[0, 0])
    # Taking the yaw off first keeps the other two angles right at a pitch of 90°.
    level = base_pose(Base(rotation=(0.0, 0.0, -yaw))) @ pose
    roll, pitch = math.atan2(-level[1, 2], level[1, 1]), math.atan2(-level[2, 0], level[0, 0])
    return Base(tuple(pose[:3, 3].tolist()), (roll, pitch, yaw))


def tilted(pose: Array, change: Array) -> Array:
    """Return `pose`, shifted by change[:3] and tilted about its own x and y by change[3:]."""
    moved: Array = pose @ to_matrices(exponential((change[3], change[4], 0.0), 0.0, False)[0])
    moved[:3, 3] += change[:3]
    return moved


def tilted_toward(pose: Array, axis: Array) -> Array:
    """Return `pose` with its z axis on `axis`, by the smallest rotation."""
    x, y, z = axis @ pose[:3, :3]
    angle, plane = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    return tilted(pose, np.array([0, 0, 0, -angle * np.sin(plane), angle * np.cos(plane)]))
