"""Cuts an elastic robot into the pieces of a `Rod`."""

import math

import numpy as np

from clarke_core._models.arcs import base_pose, free_table, linear_arcs, stage_table
from clarke_core._models.rod import tables
from clarke_core._models.rod.paths import path_length
from clarke_core._models.rod.tables import (
    COMPLIANCE,
    DRIVEN,
    DRIVER,
    END_MASS,
    FIRST_PATH,
    MIDDLE_MASS,
    REST,
    SEGMENT,
    SHARE,
    SUMS,
    Rod,
)
from clarke_core._robot import (
    Array,
    End,
    Robot,
    Segment,
    Stiffness,
    as_in_a_cone,
    body_radii,
    holes_along,
    holes_in,
    passed_segments,
    segment_edges,
    weighing_mass,
)

_PIECES, _FEWEST_PIECES = 24, 8  # By default: of the robot, and of a segment.
_MORE_PIECES = 8  # For each factor of e that a segment tapers by, and each rad that it winds.
_FELT = np.array([0, 1, 3])  # The strains that parallel joints feel at rest: all but the twist.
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
    rows, cuts = [_stage(robot)] if robot.stage else [], []
    for index, (segment, own) in enumerate(zip(robot.segments, robot.joint_slices, strict=True)):
        edges = np.arange((parts := _count(robot, segment, is_loaded, count)) + 1) / parts
        for place in loads:
            fraction = (place - segment_edges(robot)[index]) / segment.length
            if 0 < fraction < 1 and np.abs(edges - fraction).min() > 1e-9:
                edges = np.sort(np.append(edges, fraction))
        rows.append(_pieces(segment, index, edges, own))
        cuts.append(edges)
    pieces = np.vstack(rows)
    starts = 2 * pieces[1:, MIDDLE_MASS] - pieces[1:, END_MASS]
    pieces[:, END_MASS] += np.append(starts, robot.payload)
    nodes = np.append(0, np.cumsum(pieces[:, REST + 3]))
    if all(segment.end.is_uniform for segment in robot.segments):
        pieces[:, SUMS] = 4 * (pieces[:, SEGMENT] + bool(robot.stage))
        holes, paths = _parallel_holes(robot), np.zeros((0, tables.STRAIGHT + 1))
    else:
        joints = sum(segment.joints for segment in robot.segments)
        holes, paths = np.eye(joints, FIRST_PATH + joints, FIRST_PATH), _paths(robot, pieces, cuts)
    return Rod(
        pieces,
        free_table(len(pieces)),
        _joints(robot, holes),
        holes,
        _coupling(pieces, paths, holes),
        paths,
        np.zeros((robot.joint_slices[-1].stop, 0)),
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
    return given or max(_FEWEST_PIECES, math.ceil(_PIECES / bending)) + _more_pieces(segment)


def _more_pieces(segment: Segment) -> int:
    """Return how many it takes to follow the change of curvature that a taper and a turn cause."""
    own, end = stiffness(segment), segment.end
    stiffer = (end.bending or own.bending) / own.bending, (end.torsion or own.torsion) / own.torsion
    wider = sum(end.radii) / sum(segment.radii) if end.radii else 1.0
    taper = max(abs(math.log(ratio)) for ratio in stiffer) + abs(math.log(wider))
    return round(_MORE_PIECES * (taper + abs(end.turn)))


def _stage(robot: Robot) -> Array:
    arcs = linear_arcs(stage_table(robot), robot.dof)
    rows = np.zeros((arcs.shape[1], tables.COLUMNS))
    rows[:, SEGMENT], rows[:, SHARE], rows[:, REST:DRIVEN] = -1, 1, arcs[0]
    rows[:, DRIVEN:DRIVER], rows[:, DRIVER:] = arcs[1:].sum(axis=0), np.abs(arcs[1:]).argmax(axis=0)
    return rows


def _pieces(segment: Segment, index: int, edges: Array, own: slice) -> Array:
    """Return the pieces between `edges`, for a segment with the part `own` of a joint vector."""
    whole, shares, length = np.zeros(tables.COLUMNS), edges[1:] - edges[:-1], segment.length
    whole[SHARE], whole[REST:DRIVEN] = 1, (-segment.rest_bend[1], segment.rest_bend[0], 0, length)
    # Thirds of a piece's mass at its ends and its middle give the mean moment of its weight.
    whole[MIDDLE_MASS] = whole[END_MASS] = (segment.mass or 0.0) / 3
    if stiff := segment.stiffness:
        rigidities = stiff.bending, stiff.bending, stiff.torsion, stiff.axial or math.inf
        whole[COMPLIANCE:REST] = [length / rigidity for rigidity in rigidities]
    rows: Array = shares[:, None] * whole
    rows[:, SEGMENT], rows[:, tables.PER_LENGTH] = index, 1 / rows[:, REST + 3]
    extras = (segment.twist, 2, own.stop - 1), (segment.extension, 3, own.start + segment.joints)
    for given, i, place in extras:
        if given:
            rows[:, DRIVEN + i], rows[:, DRIVER + i] = shares, place
    if segment.end != End():
        _taper(segment, edges[:-1] + _GAUSS * shares, rows)
    return rows


def _taper(segment: Segment, places: Array, rows: Array) -> None:
    """Change the pieces of a uniform segment by their mean over `places` (2, pieces)."""
    if own := segment.stiffness:
        bending = own.bending, segment.end.bending, 4
        others = (own.torsion, segment.end.torsion, 4), (own.axial or 1.0, segment.end.axial, 2)
        for i, cone in enumerate((bending, bending, *others)):
            rows[:, COMPLIANCE + i] *= (cone[0] / as_in_a_cone(*cone, places)).mean(axis=0)
    masses = rows[:, SHARE] * as_in_a_cone(*body_radii(segment), 1, places) ** 2
    masses *= (segment.mass or 0.0) / masses.sum()
    third = rows[:, MIDDLE_MASS] = masses.sum(axis=0) / 3
    # Some moves from one end to the other, so that a piece's centre of mass stays where it is.
    rows[:, END_MASS] = third + (masses * (_GAUSS - 0.5)).sum(axis=0)


def _parallel_holes(robot: Robot) -> Array:
    """The stage has four sums too, which no joint feels."""
    shape = sum(s.joints for s in robot.segments), bool(robot.stage) + len(robot.segments)
    x, y, passes = np.zeros((3, *shape))
    own = slice(0)
    for index, segment in enumerate(robot.segments):
        own = slice(own.stop, own.stop + segment.joints)
        for other in passed_segments(robot, index):
            at = own, bool(robot.stage) + other
            (x[at], y[at]), passes[at] = holes_in(segment, robot.segments[other].name).T, 1
    return np.stack([-y, x, -(x * x + y * y), -passes], axis=-1).reshape(len(x), 4 * shape[1])


def _paths(robot: Robot, pieces: Array, cuts: list[Array]) -> Array:
    """`cuts` has the edges of each segment's pieces."""
    rows, first = [], FIRST_PATH
    for index, segment in enumerate(robot.segments):
        for other in passed_segments(robot, index):
            own, edges = np.flatnonzero(pieces[:, SEGMENT] == other), cuts[other]
            places = edges[:-1] + _GAUSS * np.diff(edges)
            before, after = (holes_along(segment, robot.segments[other], at) for at in places)
            holes, drifts = (before + after) / 2, (after - before) * math.sqrt(3)
            at, which = np.meshgrid(own, first + np.arange(segment.joints), indexing="ij")
            straight = np.hypot(pieces[at, REST + 3], np.linalg.norm(drifts, axis=-1))
            columns = np.dstack([at, which, holes, drifts, straight])
            rows.append(columns.reshape(-1, tables.STRAIGHT + 1))
        first += segment.joints
    return np.vstack(rows)


def _joints(robot: Robot, holes: Array) -> Array:
    rows = [
        (1 / stiffness(segment).joints[i], not segment.push, own.start + i)
        for segment, own in zip(robot.segments, robot.joint_slices, strict=True)
        for i in range(segment.joints)
    ]
    begins, ends = (
        (holes != 0).argmax(axis=1),
        holes.shape[1] - (holes[:, ::-1] != 0).argmax(axis=1),
    )
    return np.column_stack([np.reshape(rows, (-1, 3)), begins, ends])


def _coupling(pieces: Array, paths: Array, holes: Array) -> Array:
    """Return it for the robot at rest."""
    slopes, each = np.zeros((holes.shape[1], len(pieces), 4)), np.arange(len(pieces))[:, None]
    if len(paths):
        at, which = paths[:, [tables.PIECE, tables.SUM]].T.astype(int)
        slopes[which, at] = np.transpose(path_length(paths.T, tuple(pieces[at, REST:DRIVEN].T))[1])
    else:
        slopes[pieces[:, SUMS, None].astype(int) + _FELT, each, _FELT] = 1
    levers = holes @ slopes.reshape(len(slopes), -1)
    return np.asarray((levers * pieces[:, COMPLIANCE:REST].ravel()) @ levers.T)


def _correction(robot: Robot) -> Array:
    terms = max(len(s.correction[0]) if s.correction else 0 for s in robot.segments)
    return np.vstack([np.array(s.correction or np.zeros((3, terms))) for s in robot.segments])
