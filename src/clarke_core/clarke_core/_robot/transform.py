"""The Clarke transform of a whole robot, and of one segment."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot.arrays import as_configurations, as_joints, as_rows
from clarke_core._robot.robot import Part, Robot
from clarke_core._robot.routing import ProximalBends
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array, all_finite

# Rows of a batch that are transformed together, so that the columns of a segment stay in the cache.
_BLOCK = 500


def encode(robot: Robot, joints: ArrayLike) -> Array:
    """Return configurations (..., dof) for joint vectors (..., joints), routing included.

    Each segment is a least-squares fit of its bend and a common offset, which is dropped. Joints
    that cannot tell the two apart, such as a single one, are taken to have no offset.
    """
    values = as_rows(joints, "joints", robot.joint_names)
    q = np.empty((*values.shape[:-1], robot.dof))
    for source, target in _blocks(values, q, lambda: as_joints(robot, values)):
        proximal = ProximalBends(robot)
        for part, own, coordinates in robot._parts:
            found = encode_segment(part, proximal.shifted(part, source[..., own], -1))
            target[..., coordinates] = found
            proximal.add(part, found)
    return q


def decode(robot: Robot, q: ArrayLike) -> Array:
    """Return joint vectors (..., joints) for configurations (..., dof), routing included."""
    values = as_rows(q, "q", robot.coordinate_names)
    joints = np.empty((*values.shape[:-1], len(robot.joint_names)))
    for source, target in _blocks(values, joints, lambda: as_configurations(robot, values)):
        proximal = ProximalBends(robot)
        for part, own, coordinates in robot._parts:
            given = source[..., coordinates]
            target[..., own] = proximal.shifted(part, decode_segment(part, given), 1)
            proximal.add(part, given)
    return joints


def project(robot: Robot, joints: ArrayLike) -> Array:
    """Return the joint vectors on the manifold that encode as `joints` (..., joints) do."""
    return decode(robot, encode(robot, joints))


def manifold_residual(robot: Robot, joints: ArrayLike) -> Array:
    """Return the part of `joints` (..., joints) that no bend and no common offset explains [m].

    It is zero on a healthy robot, and always zero where a segment has no joint to spare.
    """
    values = unroute(robot, as_joints(robot, joints))
    residual = np.zeros_like(values)
    for segment, own, _ in layout(robot):
        displacements = slice(own.start, own.start + segment.joints)
        residual[..., displacements] = values[..., displacements] @ segment._residual
    return residual


def encode_segment(part: Part, joints: Array) -> Array:
    """Return the coordinates of one segment or axis for its own joints, unchecked."""
    clarke: Array = joints[..., : part.joints] @ part._encoder.T
    if not part.extras:
        return clarke
    return np.concatenate([clarke, joints[..., part.joints :]], axis=-1)


def decode_segment(part: Part, coordinates: Array) -> Array:
    """Return its own joints for its coordinates, unchecked."""
    displacements: Array = coordinates[..., : part._bends] @ part._decoder.T
    if not part.extras:
        return displacements
    return np.concatenate([displacements, coordinates[..., part._bends :]], axis=-1)


class SegmentTransform:
    """`encode_segment` and `decode_segment` for the floats of one tick, where NumPy is slower."""

    def __init__(self, part: Part) -> None:
        self._joints, self._bends = part.joints, part._bends
        self._is_plain = part._bends == part.dof == 2
        # Both always work on two bend coordinates, of which any that is missing weighs nothing.
        encoder, decoder = (
            np.pad(matrix, ((0, 0), (0, 2 - part._bends))).tolist()
            for matrix in (part._encoder.T, part._decoder)
        )
        self._encoder = [(i, *row) for i, row in enumerate(encoder)]
        self._decoder = [tuple(row) for row in decoder]

    def encode(self, joints: Sequence[float]) -> list[float]:
        """Return the coordinates for the displacements and extras."""
        re = im = 0.0
        for i, to_re, to_im in self._encoder:
            displacement = joints[i]
            re += to_re * displacement
            im += to_im * displacement
        return [re, im] if self._is_plain else [*(re, im)[: self._bends], *joints[self._joints :]]

    def decode(self, coordinates: Sequence[float]) -> list[float]:
        """Return the displacements and extras for the coordinates."""
        re, im = coordinates[0], coordinates[1] if self._bends == 2 else 0.0
        joints = []
        for of_re, of_im in self._decoder:
            joints.append(of_re * re + of_im * im)
        return joints if self._is_plain else [*joints, *coordinates[self._bends :]]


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
    shifted, proximal = joints.copy(), ProximalBends(robot)
    for part, own, _ in robot._parts:
        shifted[..., own] = proximal.shifted(part, joints[..., own], -1 if routed else 1)
        proximal.add(part, encode_segment(part, (shifted if routed else joints)[..., own]))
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
