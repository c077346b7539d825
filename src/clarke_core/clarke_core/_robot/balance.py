"""The tendons of a robot near its straight shape, where their statics are linear.

Vectors have an entry for each of `Robot._tendon_names`.
"""

from dataclasses import replace

import numpy as np

from clarke_core._robot.pairs import tendon_pairs
from clarke_core._robot.robot import Robot, segment_edges
from clarke_core._robot.routing import passed_segments
from clarke_core._robot.segment import Segment
from clarke_core._robot.transform import decode
from clarke_core._robot.vectors import Array

# An ideal robot is taken to be like a common one. No result may hinge on these.
_USUAL_SPRING = 5e3  # N/m
_USUAL_GIVE = 5e-4  # m that a segment's bend gives to a tendon, for each N.


def tendon_slices(robot: Robot) -> list[tuple[Segment, slice]]:
    """Return each segment that has tendons, with its part of a vector of them."""
    ends = np.cumsum([segment.joints for segment in robot.segments]).tolist()
    pairs = zip(robot.segments, ends, strict=True)
    return [(segment, slice(end - segment.joints, end)) for segment, end in pairs if segment.joints]


def levers(robot: Robot) -> Array:
    """Return how the coordinates displace the tendons (tendons, dof)."""
    return np.asarray(decode(robot, np.eye(robot.dof)).T[robot._is_tendon])


def springs(robot: Robot) -> Array:
    """Return each tendon's stiffness [N/m], or a usual one for an ideal robot."""
    each = (
        s.stiffness.joints if s.stiffness else [_USUAL_SPRING] * s.joints for s in robot.segments
    )
    return np.array([spring for values in each for spring in values])


def compliance(robot: Robot) -> Array:
    """Return the displacements for each N (tendons, tendons), while all are taut and unloaded."""
    gives = np.zeros(robot.dof)
    usual = np.mean([s.length * s.radius**2 for s in robot.segments if s.joints]) / _USUAL_GIVE
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        bending = segment.stiffness.bending if segment.stiffness else usual
        gives[own][: segment._bends] = segment.length * segment.radius**2 / bending
    matrix = levers(robot)
    return np.asarray(np.diag(1 / springs(robot)) + matrix * gives @ matrix.T)


def balanced_tensions(robot: Robot) -> Array:
    """Return the tensions [N] that bend nothing, and have each segment's `home_tension` as a mean.

    They are as even as the holes allow. Where none pulls against the others, they are 0.
    """
    matrix, tensions = levers(robot), np.zeros(len(robot._tendon_names))
    for segment, own in reversed(tendon_slices(robot)):
        bends = robot.coordinate_slices[robot.segments.index(segment)]
        passing = (tensions @ matrix)[bends][: segment._bends]
        found = np.append(-passing, segment.joints * (segment.home_tension or 0.0)) @ segment._fit
        if segment._tells_offset and (segment.push or found.min() > -1e-9):
            tensions[own] = found
    return tensions


def home_displacements(robot: Robot) -> Array:
    """Return what gives an elastic robot its `balanced_tensions`, or NaN where those set nothing.

    The common pull of a pair is set by hand, so its segment keeps its `pretension`.
    """
    tensions, found = balanced_tensions(robot), np.full(len(robot._tendon_names), np.nan)
    passes = np.zeros((len(tensions), len(robot.segments)))
    for segment, own in tendon_slices(robot):
        passes[own, passed_segments(robot, robot.segments.index(segment))] = 1
    axial = [(s.stiffness and s.stiffness.axial) or np.inf for s in robot.segments]
    shortening = tensions @ passes * np.diff(segment_edges(robot)) / axial
    displacements, is_paired = (
        tensions / springs(robot) + passes @ shortening,
        paired_tendons(robot),
    )
    for segment, own in tendon_slices(robot):
        if segment.stiffness and segment.home_tension and not is_paired[own].any():
            found[own] = displacements[own] if tensions[own].any() else np.nan
    return found


def without_home_tension(robot: Robot) -> Robot:
    """Return the robot with each `home_tension` turned into the mean `pretension` that it sets."""
    displacements = home_displacements(robot)
    means = {s.name: float(displacements[own].mean()) for s, own in tendon_slices(robot)}
    means = {name: mean for name, mean in means.items() if np.isfinite(mean)}
    segments = (
        replace(s, home_tension=None, pretension=means.get(s.name, s.pretension))
        for s in robot.segments
    )
    return replace(robot, segments=tuple(segments))


def paired_tendons(robot: Robot) -> Array:
    """Return whether each tendon shares its motor."""
    pairs = tendon_pairs(robot)
    return np.isin(np.flatnonzero(robot._is_tendon), [pairs.joints, pairs.opposites])


def pushing_tendons(robot: Robot) -> Array:
    """Return whether each is a rod, which may push."""
    return np.array([s.push for s in robot.segments for _ in range(s.joints)], dtype=bool)
