"""The stiffness from which an elastic fit starts, and how it changes that."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot import Robot, Segment, Stiffness, body_radii, total_length

_SPRING = 3000.0  # N/m, as of a thin steel or Dyneema tendon with its pulley.
_TORSION = 1 / 1.3  # GJ / EI of a round rod with a Poisson's ratio of 0.3.
_SHAFT = 10.0  # How much stiffer than the others a passive segment is taken to be.


def with_stiffness(robot: Robot) -> Robot:
    """Return the robot with the file's stiffness or a typical one, and always an axial one."""
    return replace(robot, segments=tuple(_with_stiffness(robot, s) for s in robot.segments))


def scaled(
    segment: Segment, bending: float, axial: float, joints: ArrayLike, taper: float = 1.0
) -> Segment:
    """Multiply each stiffness by its factor. Torsion goes with bending, and `taper` at the end."""
    old, end = segment.stiffness, segment.end
    if old is None:
        return segment
    springs = tuple(np.multiply(old.joints, joints).tolist())
    new = Stiffness(
        old.bending * bending, old.torsion * bending, springs, old.axial and old.axial * axial
    )
    end = replace(
        end,
        bending=end.bending and end.bending * bending * taper,
        torsion=end.torsion and end.torsion * bending * taper,
        axial=end.axial and end.axial * axial,
    )
    return replace(segment, stiffness=new, end=end)


def _with_stiffness(robot: Robot, segment: Segment) -> Segment:
    """The typical backbone is one for all segments, and gives way about as much as the joints."""
    if own := segment.stiffness:
        axial = own.axial or 100 * (*own.joints, _SPRING)[0] * segment.length
        return replace(segment, stiffness=replace(own, axial=axial))
    if segment.rigid:
        return segment
    length = total_length(robot) / len(robot.segments)
    radii = [s.radius for s in robot.segments if s.joints] or [segment.radius]
    bending = _SPRING * length * float(np.mean(radii)) ** 2 * (1 if segment.joints else _SHAFT)
    own = Stiffness(bending, _TORSION * bending, (_SPRING,) * segment.joints, _SPRING * length)
    if len(set(body_radii(segment))) == 1:
        return replace(segment, stiffness=own)
    # The body is a cone, so the fit may let the stiffness taper too.
    end = replace(segment.end, bending=own.bending, torsion=own.torsion)
    return replace(segment, stiffness=own, end=end)
