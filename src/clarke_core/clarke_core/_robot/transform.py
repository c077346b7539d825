"""The Clarke transform of a whole robot, and of one segment."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot.arrays import as_configurations, as_joints, as_rows
from clarke_core._robot.robot import Part, Robot
from clarke_core._robot.segment import Segment
from clarke_core._robot.sweeps import sweep
from clarke_core._robot.vectors import Array


def encode(robot: Robot, joints: ArrayLike) -> Array:
    """Return configurations (..., dof) for joint vectors (..., joints), routing included.

    Each segment is a least-squares fit of its bend and a common offset, which is dropped. Joints
    that cannot tell the two apart, such as a single one, are taken to have no offset.
    """
    values = as_rows(joints, "joints", robot.joint_names)
    return sweep(robot, "encode", values, lambda: as_joints(robot, values))


def decode(robot: Robot, q: ArrayLike) -> Array:
    """Return joint vectors (..., joints) for configurations (..., dof), routing included."""
    values = as_rows(q, "q", robot.coordinate_names)
    return sweep(robot, "decode", values, lambda: as_configurations(robot, values))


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


class SegmentTransform:
    """`encode` and `decode` of one part, for the floats of one tick, where NumPy is slower."""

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
    return sweep(robot, "route", alone, lambda: None) if robot.routing == "coupled" else alone


def unroute(robot: Robot, joints: Array) -> Array:
    """Undo `route`. Common offsets and residuals stay where they are."""
    return sweep(robot, "unroute", joints, lambda: None) if robot.routing == "coupled" else joints


def layout(robot: Robot) -> Iterator[tuple[Segment, slice, slice]]:
    """Yield each segment with its part of a joint vector, and of a configuration."""
    return zip(robot.segments, robot.joint_slices, robot.coordinate_slices, strict=True)
