"""The shapes that a robot takes: at configurations, and along a move."""

from math import comb
from typing import NamedTuple

import numpy as np

from clarke_core._models.arcs import strain
from clarke_core._models.rod import commanded
from clarke_core._planning.trajectories import TERMS, Move
from clarke_core._robot import Array, Robot

ALLOWANCE = 1e-4  # m by which an elastic robot's shape may differ from that between two samples.
_STEP = 0.2  # rad of commanded bend between such samples, at most.
_HALVINGS = 12
# From a piece's coefficients to the Bézier points of its second derivative, which bound it.
_BOWS = np.array(
    [
        [
            n * (n - 1) * comb(j, n - 2) / comb(TERMS - 3, n - 2) if n > 1 else 0
            for n in range(TERMS)
        ]
        for j in range(TERMS - 2)
    ]
)


class Course(NamedTuple):
    """A motion as polynomials of shapes."""

    times: Array  # (pieces + 1,)
    paths: Array  # (pieces, terms, arcs, 4)
    bows: Array  # (pieces, arcs, 2): bounds on the second derivatives of rotation and length.
    is_whole: bool = True  # If not, an elastic robot snaps or has no shape where it ends.


def arc_map(robot: Robot) -> Array:
    """Return an ideal robot's shape at 0, then what each coordinate adds: (1 + dof, arcs, 4)."""
    if "arc_map" not in robot._memo:
        q = np.eye(robot.dof, robot.dof + 1, k=1)
        arcs = [
            np.broadcast_arrays(*w, length) for w, length in (strain(r, q) for r in robot._table)
        ]
        shapes = np.ascontiguousarray(np.transpose(arcs, (2, 0, 1)))
        shapes[1:] = shapes[1:] - shapes[0]
        robot._memo["arc_map"] = shapes
    found: Array = robot._memo["arc_map"]
    return found


def arc_owners(robot: Robot) -> Array:
    """Return the segment of each arc."""
    if not robot.is_elastic:
        return np.arange(len(robot.segments))
    return commanded(robot, np.zeros((0, robot.dof)))._owners.astype(np.int64)


def shapes_at(robot: Robot, q: Array) -> Array:
    """Return shapes (n, arcs, 4) for `q` (n, dof). Where an elastic robot has none, NaN."""
    if robot.is_elastic:
        return np.ascontiguousarray(commanded(robot, q)._arcs[..., [1, 0, 3, 2]] * [-1, 1, 1, 1])
    mapping = arc_map(robot)
    return np.asarray(
        (q @ mapping[1:].reshape(robot.dof, -1)).reshape(-1, *mapping.shape[1:]) + mapping[0]
    )


def course_of(robot: Robot, move: Move) -> Course:
    if robot.is_elastic:
        return _sampled(robot, move)
    mapping = arc_map(robot)
    flat = move._coefficients @ mapping[1:].reshape(robot.dof, -1)
    paths = flat.reshape(len(flat), TERMS, -1, 4)
    paths[:, 0] += mapping[0]
    squares = ((_BOWS @ flat) ** 2).reshape(len(flat), len(_BOWS), -1, 4)
    bows = np.stack([squares[..., :3].sum(axis=-1), squares[..., 3]], axis=-1).max(axis=1)
    return Course(move._times, paths, np.sqrt(bows))


def _sampled(robot: Robot, move: Move) -> Course:
    """Halve each step until the real shape at its middle is within ALLOWANCE of its ends' mean."""
    times = _first_times(robot, move)
    shapes = shapes_at(robot, move.position(times))
    doubtful = np.ones(len(times) - 1, dtype=bool)
    for _ in range(_HALVINGS):
        (steps,) = np.nonzero(doubtful)
        middles = (times[steps] + times[steps + 1]) / 2
        real = shapes_at(robot, move.position(middles))
        errors = real - (shapes[steps] + shapes[steps + 1]) / 2
        levers = np.cumsum(real[:, ::-1, 3], axis=1)[:, ::-1]
        misses = np.linalg.norm(errors[..., :3], axis=-1) * levers + np.abs(errors[..., 3])
        doubtful[steps] = ~(misses.sum(axis=1) <= ALLOWANCE)
        times, shapes = np.insert(times, steps + 1, middles), np.insert(shapes, steps + 1, real, 0)
        doubtful = np.insert(doubtful, steps + 1, doubtful[steps])
        (lost,) = np.nonzero(np.isnan(shapes).any(axis=(1, 2)))
        if len(lost):  # Nothing after the first failure matters.
            times, shapes, doubtful = (
                times[: lost[0] + 1],
                shapes[: lost[0] + 1],
                doubtful[: lost[0]],
            )
        if not doubtful.any():
            break
    count = int(np.append(doubtful, True).argmax())
    paths = np.stack([shapes[:-1], np.diff(shapes, axis=0)], axis=1)[:count]
    bows = np.zeros((count, shapes.shape[1], 2))
    return Course(times[: count + 1], paths, bows, 0 < count == len(doubtful))


def _first_times(robot: Robot, move: Move) -> Array:
    """Return times that are at most a _STEP apart along the way."""
    pieces = len(move._coefficients)
    fine = np.interp(np.linspace(0, pieces, 16 * pieces + 1), np.arange(pieces + 1), move._times)
    changes = np.abs(np.diff(shapes_at(robot.ideal, move.position(fine)), axis=0))
    changes[..., 3] /= [segment.length for segment in robot.segments]
    way = np.append(0, np.cumsum(changes.sum(axis=(1, 2)) + 1e-12))
    return np.asarray(np.interp(np.linspace(0, way[-1], int(way[-1] / _STEP) + 3), way, fine))
