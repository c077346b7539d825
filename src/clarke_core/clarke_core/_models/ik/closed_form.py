"""Closed-form inverse kinematics of single segments (paper A, section 4.2.2, corrected)."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._models.arcs import as_rotations, to_rotation_vectors
from clarke_core._models.constant_curvature import ConstantCurvature
from clarke_core._models.forward import backbone, forward_kinematics
from clarke_core._models.ik.solver import TOLERANCE
from clarke_core._models.ik.targets import IKResult
from clarke_core._robot import Array, Robot, Segment, as_finite, clamp, common_batch

_FRAMES = ("material", "bending_plane")


def segment_ik(
    segment: Segment,
    position: ArrayLike | None = None,
    orientation: ArrayLike | None = None,
    *,
    frame: str = "material",
) -> IKResult:
    """Return one segment's coordinates for its end's `position` (..., 3), `orientation`, or both.

    `orientation` (..., 3, 3) is a `material` or a `bending_plane` frame, as in `backbone`. The
    errors tell how far the target is off the segment's dome. A twist needs a material frame, and an
    extension a position; otherwise they are zero. A material frame alone is the same for bends of π
    either way, so it gives the smaller bend, or one of the two.
    """
    robot = Robot((segment,))
    _check_ideal(robot, "segment_ik")
    if frame not in _FRAMES:
        raise ClarkeError(unknown("frame", frame, _FRAMES))
    point = None if position is None else as_finite(position, "position", "xyz")
    rotation = None if orientation is None else as_rotations(orientation, "orientation")
    turns = [] if point is None else [_turn_to(point)]
    if rotation is not None:
        turns += _turns_of(rotation, frame)
    if not turns:
        raise ClarkeError("segment_ik needs a position, an orientation or both")
    batch = common_batch(position=turns[0], orientation=turns[-1])

    q = _coordinates(segment, np.stack([np.broadcast_to(t, (*batch, 3)) for t in turns]), point)
    poses = backbone(robot, q, segment.length, frame=frame)[..., 0, :, :]
    errors = np.zeros((2, *q.shape[:-1]))
    if point is not None:
        errors[0] = np.linalg.norm(poses[..., :3, 3] - point, axis=-1)
    if rotation is not None:
        gap = np.swapaxes(poses[..., :3, :3], -1, -2) @ rotation
        errors[1] = np.linalg.norm(to_rotation_vectors(gap), axis=-1)
    # Of candidates that are equal but for rounding, the first wins.
    best = np.argmin(np.maximum(errors[0] / segment.length + errors[1], 1e-13), axis=0)
    position_error, orientation_error = np.take_along_axis(errors, best[None, None], axis=1)[:, 0]
    chosen = np.take_along_axis(q, best[None, ..., None], axis=0)[0]
    return _result(robot, chosen, position_error, orientation_error)


def ik_from_ends(robot: Robot, ends: ArrayLike) -> IKResult:
    """Return configurations for the positions (..., segments, 3) of every segment's end.

    The position error is that of the end which is missed most. Twists are zero.
    """
    _check_ideal(robot, "ik_from_ends")
    if robot.stage:
        raise ClarkeError(
            "ik_from_ends begins at a fixed base, but the robot has a stage, whose axes no "
            "segment's end tells: use solve_ik with through"
        )
    points = as_finite(ends, "ends", "xyz")
    if points.shape[-2:-1] != (len(robot.segments),):
        raise ClarkeError(
            f"ends has shape {points.shape}, but must end in ({len(robot.segments)}, 3)"
        )
    pose: Array = np.eye(4)
    parts, errors = [], []
    for segment, end in zip(robot.segments, np.moveaxis(points, -2, 0), strict=True):
        local = np.einsum("...ji,...j->...i", pose[..., :3, :3], end - pose[..., :3, 3])
        result = segment_ik(segment, local)
        pose = pose @ forward_kinematics(Robot((segment,)), result.q)
        parts.append(result.q)
        errors.append(result.position_error)
    worst = np.max(errors, axis=0)
    return _result(robot, np.concatenate(parts, axis=-1), worst, 0 * worst)


def _check_ideal(robot: Robot, name: str) -> None:
    if not isinstance(model := robot._model, ConstantCurvature):
        whys = [f"the robot has {model.name}"] if robot._own else []
        whys += [
            f"{s.name} tapers or winds, so that it bends in no arc and has no closed form"
            for s in robot.segments
            if not s.end.is_uniform
        ]
        whys += [f"{s.name} has a stiffness" for s in robot.segments if s.stiffness]
        raise ClarkeError(
            f"{name} is for ideal segments, but {whys[0]}: use solve_ik, or robot.ideal"
        )


def _result(robot: Robot, q: Array, position_error: Array, orientation_error: Array) -> IKResult:
    allowed = np.abs(clamp(robot, q) - q).max(axis=-1, initial=0) < 1e-12
    success = allowed & (np.maximum(position_error, orientation_error) < TOLERANCE)
    return IKResult(q, success, position_error, orientation_error)


def _turn(angle: Array, plane: Array) -> Array:
    return np.stack([-angle * np.sin(plane), angle * np.cos(plane), 0 * angle], axis=-1)


def _turn_to(point: Array) -> Array:
    """Return the rotation vector of the arc through `point`: its chord leans by half its bend."""
    x, y, z = np.moveaxis(point, -1, 0)
    return _turn(2 * np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))


def _turns_of(rotation: Array, frame: str) -> list[Array]:
    """Return the rotation vectors, below 2π, that can end in `rotation`."""
    if frame == "bending_plane":
        angle = np.arctan2(-rotation[..., 2, 0], rotation[..., 2, 2])
        angle = np.where(angle < -1e-14, angle + 2 * np.pi, angle)
        return [_turn(angle, np.arctan2(-rotation[..., 0, 1], rotation[..., 1, 1]))]
    short = to_rotation_vectors(rotation)
    angle = np.maximum(np.linalg.norm(short, axis=-1, keepdims=True), 1e-100)
    return [short, short * (1 - 2 * np.pi / angle)]


def _coordinates(segment: Segment, turns: Array, point: Array | None) -> Array:
    q = np.zeros((*turns.shape[:-1], segment.dof))
    q[..., : segment._bends] = (turns[..., 1::-1] * (1, -1)) @ segment._span * segment.radius
    if segment.twist:
        q[..., -1] = turns[..., 2]
    if segment.extension and point is not None:
        # The chord grows in proportion to the length.
        chord = forward_kinematics(Robot((segment,)), q)[..., :3, 3]
        ratio = np.sum(chord * point, axis=-1) / np.maximum(np.sum(chord**2, axis=-1), 1e-100)
        q[..., segment._bends] = segment.length * (ratio - 1)
    return q
