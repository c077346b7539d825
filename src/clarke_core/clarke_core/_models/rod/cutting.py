"""Cuts an elastic robot into the pieces of a `Rod`."""

import math

import numpy as np

from clarke_core._models.arcs import arc_row, base_pose, linear_arcs, stage_table
from clarke_core._models.rod import tables
from clarke_core._models.rod.paths import path_length
from clarke_core._models.rod.tables import COMPLIANCE, DRIVEN, DRIVER, REST, SEGMENT, SUMS, Rod
from clarke_core._robot import (
    Array,
    Robot,
    Segment,
    Stiffness,
    as_in_a_cone,
    body_radii,
    decode,
    holes_along,
    layout,
    passed_segments,
    pretensions,
    segment_edges,
    weighing_mass,
)

_PIECES, _FEWEST_PIECES = 24, 8  # By default: of the robot, and of a segment.
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)  # The places that average a cubic exactly.


def own_gravity(robot: Robot) -> Array:
    """Return the robot file's gravity (1, 3) in the base frame, or zero if nothing has a mass."""
    if "gravity" not in robot._memo:
        world = np.array([robot.gravity if weighing_mass(robot) else (0.0, 0.0, 0.0)])
        robot._memo["gravity"] = world @ base_pose(robot.base)[:3, :3]
    gravity: Array = robot._memo["gravity"]
    return gravity


def own_rod(robot: Robot) -> Rod:
    """Return the rod under the robot's own weight."""
    rod: Rod | None = robot._memo.get("rod")
    if rod is None:
        rod = robot._memo["rod"] = make_rod(robot, bool(own_gravity(robot).any()))
    return rod


def make_rod(
    robot: Robot, is_loaded: bool, count: int | None = None, loads: tuple[float, ...] = ()
) -> Rod:
    """Cut each segment into `count` pieces or its default, and again at the arc lengths `loads`."""
    rows, paths = [_stage(robot)], [np.zeros((0, tables.STRAIGHT + 1))]
    sums = [4 if robot.stage else 0]  # The place of each segment's first, and then their number.
    for index, (segment, own, _) in enumerate(layout(robot)):
        edges = np.linspace(0, 1, _count(robot, segment, is_loaded, count) + 1)
        for place in loads:
            fraction = (place - segment_edges(robot)[index]) / segment.length
            if 0 < fraction < 1 and np.abs(edges - fraction).min() > 1e-9:
                edges = np.sort(np.append(edges, fraction))
        if _has_paths(segment):
            paths.append(_paths(segment, edges, sum(map(len, rows)), sums[-1] + 4))
        rows.append(_pieces(segment, edges, own))
        rows[-1][:, SEGMENT], rows[-1][:, SUMS] = index, sums[-1]
        sums.append(sums[-1] + 4 + segment.joints * _has_paths(segment))
    pieces, all_paths = np.vstack(rows), np.vstack(paths)
    starts = 2 * pieces[1:, tables.MIDDLE_MASS] - pieces[1:, tables.END_MASS]
    pieces[:, tables.END_MASS] += np.append(starts, robot.payload)
    nodes = np.append(0, np.cumsum(pieces[:, REST + 3]))
    joints, holes = _joints(robot, sums)
    return Rod(
        pieces,
        np.array([arc_row(0.0, 1.0, i, i + 2, i + 3) for i in range(0, 4 * len(pieces), 4)]),
        joints,
        holes,
        _coupling(pieces, all_paths, holes),
        all_paths,
        np.column_stack([decode(robot, np.eye(robot.dof)).T, pretensions(robot)]).copy(),
        _correction(robot),
        np.array([np.abs(nodes - place).argmin() - 1 for place in loads], dtype=np.int64),
    )


def stiffness(segment: Segment) -> Stiffness:
    assert segment.stiffness is not None, "the robot file's rules give one to all that bend"
    return segment.stiffness


def attained_share(segment: Segment) -> float:
    """Return about how much of a commanded bend is attained. The rest stretches the joints."""
    if not segment.joints:
        return 1.0
    own = stiffness(segment)
    springs = float(np.dot(own.joints, np.square(segment.radii))) / segment._bends
    return springs / (springs + own.bending / segment.length)


def _count(robot: Robot, segment: Segment, is_loaded: bool, given: int | None) -> int:
    """One piece is exact for a rigid segment, and for a uniform one without a load."""
    if segment.rigid or (segment.end.is_uniform and not is_loaded):
        return 1
    bending = sum(not other.rigid for other in robot.segments)
    return given or max(_FEWEST_PIECES, math.ceil(_PIECES / bending))


def _has_paths(segment: Segment) -> bool:
    return bool(segment.joints and (segment.end.radii or segment.end.turn))


def _stage(robot: Robot) -> Array:
    rest, *driven = linear_arcs(stage_table(robot), robot.dof)
    rows = np.zeros((len(rest), tables.COLUMNS))
    rows[:, SEGMENT], rows[:, tables.SHARE], rows[:, REST:DRIVEN] = -1, 1, rest
    rows[:, DRIVEN:DRIVER], rows[:, DRIVER:] = np.sum(driven, axis=0), np.abs(driven).argmax(axis=0)
    return rows


def _pieces(segment: Segment, edges: Array, own: slice) -> Array:
    """Return the pieces between `edges`, for a segment with the part `own` of a joint vector."""
    shares, length, end = np.diff(edges), segment.length, segment.end
    rows, places = np.zeros((len(shares), tables.COLUMNS)), edges[:-1] + _GAUSS * shares
    rows[:, tables.SHARE], rows[:, tables.PER_LENGTH] = shares, 1 / (shares * length)
    rest = (-segment.rest_bend[1], segment.rest_bend[0], 0.0, length)
    rows[:, REST:DRIVEN] = np.outer(shares, rest)
    extras = (segment.twist, 2, own.stop - 1), (segment.extension, 3, own.start + segment.joints)
    for given, i, place in extras:
        if given:
            rows[:, DRIVEN + i], rows[:, DRIVER + i] = shares, place
    if stiff := segment.stiffness:
        cones = [(stiff.bending, end.bending, 4)] * 2 + [(stiff.torsion, end.torsion, 4)]
        for i, cone in enumerate(cones + ([(stiff.axial, end.axial, 2)] if stiff.axial else [])):
            rows[:, COMPLIANCE + i] = shares * (length / as_in_a_cone(*cone, places)).mean(axis=0)
    # Thirds of a piece's mass at its ends and its middle give the mean moment of its weight. In a
    # cone, some moves from one end to the other, so that the centre of mass stays where it is.
    base, top = body_radii(segment)
    masses = shares * (base + places * (top - base)) ** 2
    masses *= (segment.mass or 0.0) / masses.sum()
    third = rows[:, tables.MIDDLE_MASS] = masses.sum(axis=0) / 3
    rows[:, tables.END_MASS] = third + (masses * (_GAUSS - 0.5)).sum(axis=0)
    return rows


def _paths(segment: Segment, edges: Array, first_piece: int, first_sum: int) -> Array:
    shares = np.diff(edges)
    before, after = (holes_along(segment, segment, at) for at in edges[:-1] + _GAUSS * shares)
    holes, drifts = (before + after) / 2, (after - before) * math.sqrt(3)
    straight = np.hypot(segment.length * shares[:, None], np.linalg.norm(drifts, axis=-1))
    pieces, joints = np.indices(straight.shape)
    rows = np.dstack([first_piece + pieces, first_sum + joints, holes, drifts, straight])
    return rows.reshape(straight.size, -1)


def _joints(robot: Robot, sums: list[int]) -> tuple[Array, Array]:
    joints, blocks = [], []
    for index, (segment, own, _) in enumerate(layout(robot)):
        holes, passed = np.zeros((segment.joints, sums[-1])), passed_segments(robot, index)
        for other in passed:
            if other == index and _has_paths(segment):
                holes[:, sums[index] + 4 : sums[index + 1]] = np.eye(segment.joints)
                continue
            x, y = holes_along(segment, robot.segments[other], np.zeros(1))[0].T
            hole = np.column_stack([-y, x, -(x * x + y * y), -np.ones(segment.joints)])
            holes[:, sums[other] : sums[other] + 4] = hole
        blocks.append(holes)
        for i in range(segment.joints):
            give, within = 1 / stiffness(segment).joints[i], (sums[passed[0]], sums[index + 1])
            joints.append((give, not segment.push, own.start + i, *within))
    return np.array(joints, dtype=float).reshape(-1, tables.END + 1), np.vstack(blocks)


def _coupling(pieces: Array, paths: Array, holes: Array) -> Array:
    """Return it for the robot at rest. No parallel joint twists that."""
    slopes = np.zeros((holes.shape[1], len(pieces), 4))
    for i in (0, 1, 3):
        slopes[pieces[:, SUMS].astype(int) + i, np.arange(len(pieces)), i] = 1
    at, which = paths[:, [tables.PIECE, tables.SUM]].T.astype(int)
    slopes[which, at] = np.transpose(path_length(paths.T, tuple(pieces[at, REST:DRIVEN].T))[1])
    levers = holes @ slopes.reshape(len(slopes), -1)
    return np.asarray((levers * pieces[:, COMPLIANCE:REST].ravel()) @ levers.T)


def _correction(robot: Robot) -> Array:
    terms = max(len(s.correction[0]) if s.correction else 0 for s in robot.segments)
    return np.vstack([np.array(s.correction or np.zeros((3, terms))) for s in robot.segments])
