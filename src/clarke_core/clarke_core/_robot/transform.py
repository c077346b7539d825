"""The Clarke transform of a whole robot, and of one segment."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot.arrays import as_configurations, as_joints, as_rows
from clarke_core._robot.robot import Robot
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array, all_finite

# Rows of a batch that are transformed together, so that the columns of a segment stay in the cache.
_BLOCK = 500


def encode(robot: Robot, joints: ArrayLike) -> Array:
    """Return configurations (..., dof) for joint vectors (..., joints), routing included.

    Each segment is a least-squares fit of its bend and a common offset, which is dropped.
    """
    values = as_rows(joints, "joints", robot.joint_names)
    q = np.empty((*values.shape[:-1], robot.dof))
    for source, target in _blocks(values, q, lambda: as_joints(robot, values)):
        proximal: Array | float = 0.0
        for segment, own, coordinates in layout(robot):
            target[..., coordinates] = encode_segment(segment, source[..., own])
            if robot.routing == "coupled":
                clarke = target[..., coordinates][..., :2]
                total = clarke / segment.radius
                clarke -= proximal * segment.radius
                proximal = total
    return q


def decode(robot: Robot, q: ArrayLike) -> Array:
    """Return joint vectors (..., joints) for configurations (..., dof), routing included."""
    values = as_rows(q, "q", robot.coordinate_names)
    joints = np.empty((*values.shape[:-1], len(robot.joint_names)))
    for source, target in _blocks(values, joints, lambda: as_configurations(robot, values)):
        proximal: Array | float = 0.0
        for segment, own, coordinates in layout(robot):
            felt = source[..., coordinates]
            if robot.routing == "coupled":
                felt = felt.copy(order="K")
                felt[..., :2] += proximal * segment.radius
                proximal = felt[..., :2] / segment.radius
            target[..., own] = decode_segment(segment, felt)
    return joints


def project(robot: Robot, joints: ArrayLike) -> Array:
    """Return the joint vectors on the manifold that encode as `joints` (..., joints) do."""
    return decode(robot, encode(robot, joints))


def manifold_residual(robot: Robot, joints: ArrayLike) -> Array:
    """Return the part of `joints` (..., joints) that no bend and no common offset explains [m].

    It is zero on a healthy robot, and always zero for a segment of three joints.
    """
    values = as_joints(robot, joints)
    residual = np.zeros_like(values)
    for segment, own, _ in layout(robot):
        displacements = slice(own.start, own.start + segment.joints)
        residual[..., displacements] = values[..., displacements] @ segment._residual
    return residual


def encode_segment(segment: Segment, joints: Array) -> Array:
    """Return one segment's coordinates for its own joints, unchecked."""
    clarke: Array = joints[..., : segment.joints] @ segment._fit[:2].T
    if not segment.extras:
        return clarke
    return np.concatenate([clarke, joints[..., segment.joints :]], axis=-1)


def decode_segment(segment: Segment, coordinates: Array) -> Array:
    """Return one segment's own joints for its coordinates, unchecked."""
    displacements: Array = coordinates[..., :2] @ segment._decoder.T
    if not segment.extras:
        return displacements
    return np.concatenate([displacements, coordinates[..., 2:]], axis=-1)


class SegmentTransform:
    """`encode_segment` and `decode_segment` for the floats of one tick, where NumPy is slower."""

    def __init__(self, segment: Segment) -> None:
        self._joints, self._has_extras = segment.joints, bool(segment.extras)
        self._encoder = [(i, *column) for i, column in enumerate(segment._fit[:2].T.tolist())]
        self._decoder = [tuple(row) for row in segment._decoder.tolist()]

    def encode(self, joints: Sequence[float]) -> list[float]:
        """Return the coordinates for the segment's displacements and extras."""
        re = im = 0.0
        for i, to_re, to_im in self._encoder:
            displacement = joints[i]
            re += to_re * displacement
            im += to_im * displacement
        return [re, im, *joints[self._joints :]] if self._has_extras else [re, im]

    def decode(self, coordinates: Sequence[float]) -> list[float]:
        """Return the displacements and extras for the segment's coordinates."""
        re, im = coordinates[0], coordinates[1]
        joints = []
        for of_re, of_im in self._decoder:
            joints.append(of_re * re + of_im * im)
        return [*joints, *coordinates[2:]] if self._has_extras else joints


def route(robot: Robot, alone: Array) -> Array:
    """Return the joint vector at the actuators, for each segment's joints as if it stood alone."""
    return _shift(robot, alone, routed=False)


def unroute(robot: Robot, joints: Array) -> Array:
    """Undo `route`. Common offsets and residuals stay where they are."""
    return _shift(robot, joints, routed=True)


def layout(robot: Robot) -> Iterator[tuple[Segment, slice, slice]]:
    """Yield each segment with its part of a joint vector, and of a configuration."""
    return zip(robot.segments, robot.joint_slices, robot.coordinate_slices, strict=True)


def _shift(robot: Robot, joints: Array, *, routed: bool) -> Array:
    if robot.routing != "coupled":
        return joints
    shifted = joints.copy()
    proximal = np.zeros((*joints.shape[:-1], 2))
    for segment, own, _ in layout(robot):
        displacements = slice(own.start, own.start + segment.joints)
        bend = joints[..., displacements] @ segment._fit[:2].T / segment.radius
        share = (proximal * segment.radius) @ segment._decoder.T
        shifted[..., displacements] += -share if routed else share
        proximal = bend if routed else proximal + bend
    return shifted


def _blocks(
    source: Array, target: Array, refuse: Callable[[], object]
) -> Iterator[tuple[Array, Array]]:
    """Yield rows to read and rows to fill, with contiguous columns: a segment uses only a few.

    `refuse` is called at a value that is not finite, which spares a pass through all the memory.
    """
    if source.ndim == 1:
        if not all_finite(source):
            refuse()
        yield source, target
        return
    sources = source.reshape(-1, source.shape[-1])
    targets = target.reshape(-1, target.shape[-1])
    for start in range(0, len(sources), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block, filled = np.asfortranarray(sources[rows]), np.empty(targets[rows].shape, order="F")
        if not np.isfinite(block).all():
            refuse()
        yield block, filled
        targets[rows] = filled
