"""Logs of a robot that is pulled by known forces, such as hanging weights.

Their rows are joint vectors with a tension [N] in the place of each tendon's displacement.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, decode, holes_along, offsets, passed_segments

_NOISE = 0.02  # Of the usual greatest tension: how far below zero a load cell may read.
_STRETCH = 0.1  # Of a radius, under that tension.


def tendon_places(robot: Robot) -> Array:
    """Tell which places of a joint vector are tendons or rods, or raise if forces drive none."""
    if robot.actuation == "lengths":
        raise ClarkeError("tensions need a robot with tendons, but its actuation is lengths")
    if not robot._is_tendon.any():
        raise ClarkeError("tensions need a robot with tendons, but this one has none")
    return robot._is_tendon


def tension_columns(robot: Robot, named: Sequence[str] = ()) -> list[str]:
    """Return a column for each tendon: those `named`, or the usual."""
    count = tendon_places(robot).sum()
    if named and len(named) != count:
        raise ClarkeError(
            f"--tensions names {len(named)} columns, but the robot has {count} tendons"
        )
    return list(named or (f"tension_{i + 1}" for i in range(count)))


def pulled_columns(robot: Robot, named: Sequence[str], joints: Sequence[str]) -> list[str]:
    """Return a column for each joint: those `named` for tensions and `joints`, or the usual."""
    is_tendon, tensions = tendon_places(robot), tension_columns(robot, named)
    others = list(compress(robot.joint_names, ~is_tendon))
    if len(joints or others) != len(others):
        raise ClarkeError(
            "beside --tensions that drive the robot, --joints names "
            "only the joints that are no tendons, "
            f"and this robot has {', '.join(others) or 'none'}. To fit measured tensions, "
            "name the columns of all joints"
        )
    others = list(joints or others)
    return [(tensions if counts else others).pop(0) for counts in is_tendon]


def pulling_only(robot: Robot, rows: Array) -> Array:
    """Return finite rows in which no tendon pushes. What is more than noise is refused."""
    rows = rows.copy()
    least = -_NOISE * np.quantile(np.abs(rows[:, tendon_places(robot)]).max(axis=1), 0.9)
    for segment, own in zip(robot.segments, robot.joint_slices, strict=True):
        for place in range(own.start, own.start + segment.joints * (not segment.push)):
            if (lowest := rows[:, place].min()) < least:
                raise ClarkeError(
                    f"a tension of {robot.joint_names[place]} is {lowest:.3g} N, "
                    "but a tendon cannot push: a pull must be positive"
                )
            rows[:, place] = rows[:, place].clip(0)
    return rows


def like_readings(robot: Robot, rows: Array) -> Array:
    """Return readings that bend the robot much as the tensions do, and by up to about a radian.

    They serve whatever asks only which rows are alike, or which way the robot goes.
    """
    is_tendon = tendon_places(robot)
    q = np.zeros((len(is_tendon), robot.dof))  # What each tension adds.
    for index, (segment, own) in enumerate(zip(robot.segments, robot.joint_slices, strict=True)):
        for other in passed_segments(robot, index):
            passed, first = robot.segments[other], robot.coordinate_slices[other].start
            moments = holes_along(segment, passed, np.zeros(1))[0] @ passed._span
            give = passed.length / (passed.stiffness.bending if passed.stiffness else 1.0)
            q[own][: segment.joints, first : first + passed._bends] = moments * give * passed.radius
    is_known = np.isfinite(rows).all(axis=1, keepdims=True)
    tensions = np.where(is_known & is_tendon, rows, 0.0)
    angles = np.linalg.norm(tensions @ q / robot._units, axis=1)
    radius = np.mean([segment.radius for segment in robot.segments if segment.joints])
    pulls = tensions @ decode(robot, q) / _greatest(angles)
    pulls += _STRETCH * radius * tensions / _greatest(np.abs(tensions).max(axis=1))
    return np.where(is_known, np.where(is_tendon, pulls + offsets(robot), rows), np.nan)


def _greatest(sizes: Array) -> float:
    """Return the greatest but for a few glitches, however long the robot hangs slack."""
    return float(np.quantile(sizes[sizes > 0], 0.95)) if sizes.any() else 1.0
