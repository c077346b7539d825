"""An elastic robot as tables of numbers, cut into pieces of constant strain.

A piece's four *strains* are its rotation vector (−b_y, b_x, twist) and its length. A segment's four
*sums* are what its joints feel of those: the two bends, the helix of its elastic twist, and its
elastic change of length.
"""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._models.arcs import arc_row, base_pose
from clarke_core._robot import Array, Robot, Segment, Stiffness, decode, pretensions, weighing_mass

# Columns of `pieces`. COMPLIANCE and REST have one for each strain.
SEGMENT, SHARE, MIDDLE_MASS, END_MASS, COMPLIANCE, REST = 0, 1, 2, 3, 4, 8
# Columns of `joints`. PLACE is in a joint vector. Its `holes` are zero but from BEGIN to END.
GIVE, PULLS_ONLY, PLACE, BEGIN, END = range(5)

MOST_JOINTS = 256  # The time of a solve grows with their cube.
_PIECES, _FEWEST_PIECES = 24, 8  # By default: of the robot, and of a segment.


class Rod(NamedTuple):
    pieces: Array  # (pieces, 12)
    table: Array  # The pieces as the segments of an ideal robot, whose configuration is `arcs`.
    joints: Array  # (joints, 5), without extension and twist.
    holes: Array  # (joints, sums): the length that a joint takes up.
    coupling: Array  # (joints, joints): what each gives way by each tension, under no load.
    extras: Array  # (segments, 2): the places of twist and extension in a joint vector, or -1.
    command: Array  # (joint vector, dof + 1): from a configuration, and 1.
    correction: Array  # (3 × segments, terms), with no terms if there is none.
    loaded: Array  # For each load, the piece at whose end it acts, or -1 at the base.


def default_pieces(robot: Robot) -> int:
    """Return into how many pieces each segment is cut under a load."""
    return max(_FEWEST_PIECES, math.ceil(_PIECES / len(robot.segments)))


def own_gravity(robot: Robot) -> Array:
    """Return the robot file's gravity (1, 3) in the base frame, or zero if nothing has a mass."""
    if "gravity" not in robot._memo:
        world = np.array([robot.gravity if weighing_mass(robot) else (0.0, 0.0, 0.0)])
        robot._memo["gravity"] = world @ base_pose(robot.base)[:3, :3]
    gravity: Array = robot._memo["gravity"]
    return gravity


def own_rod(robot: Robot) -> Rod:
    """Return the rod under the robot's own weight. Without one, a piece a segment is exact."""
    rod: Rod | None = robot._memo.get("rod")
    if rod is None:
        count = default_pieces(robot) if own_gravity(robot).any() else 1
        rod = robot._memo["rod"] = make_rod(robot, count)
    return rod


def make_rod(robot: Robot, count: int, loads: tuple[float, ...] = ()) -> Rod:
    """Cut each segment into `count` pieces, and again at the arc lengths `loads`."""
    rows, start = [], 0.0
    for index, segment in enumerate(robot.segments):
        edges = np.linspace(0, 1, count + 1)
        for place in loads:
            fraction = (place - start) / segment.length
            if 0 < fraction < 1 and np.abs(edges - fraction).min() > 1e-9:
                edges = np.sort(np.append(edges, fraction))
        rows.append(_pieces(segment, index, np.diff(edges)))
        start += segment.length
    pieces = np.vstack(rows)
    # Thirds of a piece's mass at its ends and its middle give the mean moment of its weight.
    pieces[:, END_MASS] += np.append(pieces[1:, MIDDLE_MASS], robot.payload)
    nodes = np.append(0, np.cumsum(pieces[:, REST + 3]))
    table = np.array([arc_row(0.0, 1.0, i, i + 2, i + 3) for i in range(0, 4 * len(pieces), 4)])

    joints, holes = _joints(robot)
    compliance = np.concatenate([r[:, COMPLIANCE:REST].sum(axis=0) * (1, 1, 0, 1) for r in rows])
    extras = [
        (own.stop - 1 if s.twist else -1, own.start + s.joints if s.extension else -1)
        for s, own in zip(robot.segments, robot.joint_slices, strict=True)
    ]
    return Rod(
        pieces,
        table,
        joints,
        holes,
        (holes * compliance) @ holes.T,
        np.array(extras, dtype=np.int64),
        np.column_stack([decode(robot, np.eye(robot.dof)).T, pretensions(robot)]).copy(),
        _correction(robot),
        np.array([np.abs(nodes - place).argmin() - 1 for place in loads], dtype=np.int64),
    )


def stiffness(segment: Segment) -> Stiffness:
    assert segment.stiffness is not None, "the robot file's rules give one to all or to none"
    return segment.stiffness


def attained_share(segment: Segment) -> float:
    """Return about how much of a commanded bend is attained. The rest stretches the joints."""
    if not segment.joints:
        return 1.0
    own = stiffness(segment)
    springs = float(np.dot(own.joints, np.square(segment.radii))) / segment._bends
    return springs / (springs + own.bending / segment.length)


def _pieces(segment: Segment, index: int, shares: Array) -> Array:
    own, length, third = stiffness(segment), segment.length, (segment.mass or 0.0) / 3
    compliance = length / np.array([own.bending, own.bending, own.torsion, own.axial or np.inf])
    rest = (-segment.rest_bend[1], segment.rest_bend[0], 0.0, length)
    rows = np.outer(shares, [0.0, 1.0, third, third, *compliance, *rest])
    rows[:, SEGMENT] = index
    return rows


def _joints(robot: Robot) -> tuple[Array, Array]:
    joints, holes = [], []
    for index, (segment, own) in enumerate(zip(robot.segments, robot.joint_slices, strict=True)):
        x, y = segment._holes.T
        passes, first = np.zeros(len(robot.segments)), 0 if robot.routing == "coupled" else index
        passes[first : index + 1] = 1
        hole = np.column_stack([-y, x, -(x * x + y * y), -np.ones(segment.joints)])
        holes.append((hole[:, None] * passes[:, None]).reshape(segment.joints, -1))
        for i, spring in enumerate(stiffness(segment).joints):
            joints.append((1 / spring, not segment.push, own.start + i, 4 * first, 4 * index + 4))
    return np.array(joints, dtype=float), np.vstack(holes)


def _correction(robot: Robot) -> Array:
    terms = max(len(s.correction[0]) if s.correction else 0 for s in robot.segments)
    return np.vstack([np.array(s.correction or np.zeros((3, terms))) for s in robot.segments])
