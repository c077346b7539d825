"""Between messages and the core's arrays."""

import math

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from clarke_core import ClarkeError, Move
from clarke_core._models import POSE, as_targets
from clarke_core._models.arcs import Pose as RigidPose
from clarke_core._models.arcs import tilted_toward, to_matrices, to_poses
from clarke_core._planning.trajectories import TERMS
from clarke_core._robot import Array, Part, as_finite
from clarke_interfaces.msg import (
    ClarkeCoordinates,
    PiecewisePolynomial,
    SegmentDisplacements,
    TipTarget,
)

_FIELDS = ("rho_re", "rho_im", "extension", "twist")


def nanoseconds(stamp: Time) -> int:
    total: int = stamp.sec * 1_000_000_000 + stamp.nanosec
    return total


def stamp_message(total: int) -> Time:
    """Undo `nanoseconds`."""
    return Time(sec=total // 1_000_000_000, nanosec=total % 1_000_000_000)


def read_coordinates(part: Part, message: ClarkeCoordinates) -> list[float]:
    coordinates = [message.rho_re, message.rho_im]
    if part._bends < 2:
        del coordinates[part._bends :]
    for name in part.extras:
        coordinates.append(getattr(message, name))
    return coordinates


def read_joints(part: Part, message: SegmentDisplacements) -> list[float]:
    joints: list[float] = message.displacements.tolist()
    if len(joints) != part.joints:
        raise ClarkeError(
            f"got {len(joints)} displacements, but {part.name} has {part.joints} joints"
            if part.joints
            else f"got displacements, but {part.name} has only {' and '.join(part.extras)}"
        )
    for name in part.extras:
        joints.append(getattr(message, name))
    return joints


def check_fields(part: Part, message: ClarkeCoordinates) -> None:
    """Raise if a goal asks for a coordinate that the segment or axis lacks."""
    own = _fields(part)
    for name in _FIELDS:
        if name not in own and (value := getattr(message, name)) != 0:
            raise ClarkeError(
                f"{name} is {value}, but {part.name} has none: it takes {' and '.join(own)}"
            )


def write_coordinates(part: Part, message: ClarkeCoordinates, values: list[float]) -> None:
    if place := part._bends:
        message.rho_re, message.rho_im = values[0], values[1] if place == 2 else 0.0
    for name in part.extras:
        setattr(message, name, values[place])
        place += 1


def coordinates_message(part: Part, header: Header, values: ArrayLike) -> ClarkeCoordinates:
    message = ClarkeCoordinates(header=header)
    write_coordinates(part, message, np.asarray(values).tolist())
    return message


def slots(part: Part) -> slice | Array:
    """Return where the coordinates of a segment or axis stand in the arrays of a setpoint."""
    first, *_ = places = [_FIELDS.index(name) for name in _fields(part)]
    return slice(first, first + part.dof) if places[-1] < first + part.dof else np.array(places)


def _fields(part: Part) -> tuple[str, ...]:
    """Return the field of a message that carries each of its coordinates."""
    return _FIELDS[: part._bends] + part.extras


def path_message(move: Move) -> PiecewisePolynomial:
    return PiecewisePolynomial(
        times=move._times.tolist(),
        coordinates=move._coefficients.shape[2],
        coefficients=move._coefficients.ravel().tolist(),
    )


def read_path(message: PiecewisePolynomial, coordinates: int) -> Move:
    times, coefficients = (
        as_finite(message.times, "times"),
        as_finite(message.coefficients, "coefficients"),
    )
    shape = (len(times) - 1, TERMS, coordinates)
    if (
        shape[0] < 1
        or coefficients.size != math.prod(shape)
        or times[0] != 0
        or np.any(np.diff(times) < 0)
    ):
        raise ClarkeError(f"a path needs times that rise from 0, and coefficients of shape {shape}")
    return Move(times, coefficients.reshape(shape))


def write_pose(position: Point | Vector3, orientation: Quaternion, pose: RigidPose) -> None:
    orientation.w, orientation.x, orientation.y, orientation.z = map(float, pose[0])
    position.x, position.y, position.z = map(float, pose[1])


def pose_message(matrix: Array) -> Pose:
    pose = Pose()
    write_pose(pose.position, pose.orientation, to_poses(matrix[None])[0])
    return pose


def read_target(target: TipTarget) -> tuple[Array, Array | None]:
    """Return the `target` and `direction` of `solve_ik` for a TipTarget."""
    p, r = target.pose.position, target.pose.orientation
    position = as_finite([p.x, p.y, p.z], "position", "xyz")
    if target.match == TipTarget.POSITION:
        return position, None
    if target.match not in (TipTarget.POSE, TipTarget.DIRECTION):
        raise ClarkeError(f"match is {target.match}, but must be POSE, POSITION or DIRECTION")
    pose = pose_matrix([p.x, p.y, p.z], [r.w, r.x, r.y, r.z])
    return (pose, None) if target.match == TipTarget.POSE else (position, pose[:3, 2])


def pose_matrix(point: list[float], quaternion: list[float]) -> Array:
    norm = math.hypot(*quaternion)
    if not abs(norm - 1) < 0.01:
        raise ClarkeError(f"the orientation has norm {norm:.3g}, but must be a unit quaternion")
    w, x, y, z = (value / norm for value in quaternion)
    return to_matrices(((w, x, y, z), (point[0], point[1], point[2])))


def target_message(target: ArrayLike, direction: ArrayLike | None) -> TipTarget:
    """Return the TipTarget for the `target` and `direction` of `solve_ik`."""
    mode, values = as_targets(target, direction)
    if values.ndim != 1:
        raise ClarkeError("target holds a batch, but a move has one target")
    if mode == POSE:
        return TipTarget(match=TipTarget.POSE, pose=pose_message(np.asarray(target, dtype=float)))
    pose = tilted_toward(np.eye(4), values[3:6])
    pose[:3, 3] = values[:3]
    match = TipTarget.POSITION if direction is None else TipTarget.DIRECTION
    return TipTarget(match=match, pose=pose_message(pose))
