"""The shapes that a robot takes along a move: exactly, or from samples of its model."""

from math import comb
from typing import NamedTuple

import numpy as np

from clarke_core._models import RobotModel
from clarke_core._planning.trajectories import TERMS, Move, spaced_times
from clarke_core._robot import Array

ALLOWANCE = 1e-4  # m by which a sampled model's shape may differ from that between two samples.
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


class ShapePath(NamedTuple):
    """A motion as polynomials of shapes."""

    times: Array  # (pieces + 1,)
    paths: Array  # (pieces, terms, arcs, 4)
    bows: Array  # (pieces, arcs, 2): bounds on the second derivatives of rotation and length.
    is_whole: bool = True  # If not, the robot snaps or has no shape where it ends.


def shape_path(model: RobotModel, move: Move) -> ShapePath:
    if (mapping := model.body_map) is None:
        return _sampled(model, move)
    flat = move._coefficients @ mapping[1:].reshape(len(mapping) - 1, -1)
    paths = flat.reshape(len(flat), TERMS, -1, 4)
    paths[:, 0] += mapping[0]
    squares = ((_BOWS @ flat) ** 2).reshape(len(flat), len(_BOWS), -1, 4)
    bows = np.stack([squares[..., :3].sum(axis=-1), squares[..., 3]], axis=-1).max(axis=1)
    return ShapePath(move._times, paths, np.sqrt(bows))


def shape_errors(shapes: Array, others: Array) -> Array:
    """Return a bound (n,) in m on how far the body differs between two sets of shapes."""
    errors, levers = shapes - others, np.cumsum(np.abs(shapes[:, ::-1, 3]), axis=1)[:, ::-1]
    misses = np.linalg.norm(errors[..., :3], axis=-1) * levers + np.abs(errors[..., 3])
    return np.asarray(misses.sum(axis=1))


def _sampled(model: RobotModel, move: Move) -> ShapePath:
    """Halve each step until the real shape at its middle is within ALLOWANCE of its ends' mean."""
    times = spaced_times(model.robot, move._times, move.position, _STEP)
    shapes = model.body(move.position(times))
    doubtful = np.ones(len(times) - 1, dtype=bool)
    for _ in range(_HALVINGS):
        (steps,) = np.nonzero(doubtful)
        middles = (times[steps] + times[steps + 1]) / 2
        real = model.body(move.position(middles))
        doubtful[steps] = ~(
            shape_errors(real, (shapes[steps] + shapes[steps + 1]) / 2) <= ALLOWANCE
        )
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
    return ShapePath(times[: count + 1], paths, bows, 0 < count == len(doubtful))
