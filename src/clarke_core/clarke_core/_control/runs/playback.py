"""The desired motion of a recorded run, as trajectories that the robot can be sent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clarke_core._models import ideal_tips
from clarke_core._planning.trajectories import MAX_POINTS
from clarke_core._robot import Array, Robot

_SPACING = 0.05  # s between the points of a move, at most.
_SHORTEST_REST = 0.01  # s


@dataclass(frozen=True, eq=False)
class Passage:
    """One trajectory, from rest to rest. A repeated point is a rest on the way."""

    rows: Array  # Of the run, for each point.
    times: Array  # s, from 0.
    points: Array


def passages(
    ticks: Array, q: Array, rate: float, longest_rest: float, speed: float = 1.0
) -> list[Passage]:
    """Cut the configurations `q` (n, dof) of `ticks` into passages. They are NaN in a hold.

    No passage leads across a hold or a lost tick, where the recording tells no way.
    """
    rows = np.flatnonzero(np.isfinite(q).all(axis=1))
    found = []
    for stretch in np.split(rows, np.flatnonzero(np.diff(ticks[rows]) != 1) + 1):
        kept = stretch[_points(q[stretch], max(int(_SPACING * rate), 1))]
        spans, steps = np.diff(ticks[kept]) / (rate * speed), np.abs(np.diff(q[kept], axis=0))
        rests = ~steps.any(axis=1)
        spans[rests] = np.minimum(spans[rests], max(longest_rest, _SHORTEST_REST))
        sizes = np.maximum(steps.max(axis=0, initial=0), 1e-12)
        for first, last in _cuts((steps / sizes).max(axis=1, initial=0) / spans):
            own = kept[first : last + 1]
            found.append(Passage(own, np.append(0, np.cumsum(spans[first:last])), q[own]))
    return found


def _points(q: Array, stride: int) -> Array:
    """Return evenly spaced rows of each move, with its ends."""
    moves = np.diff(q, axis=0).any(axis=1)
    edges = np.flatnonzero(np.diff(moves, prepend=False, append=False))
    rows = [
        np.linspace(start, end, math.ceil((end - start) / stride) + 1).round()
        for start, end in edges.reshape(-1, 2)
    ]
    return np.concatenate([[], *rows]).astype(int)


def _cuts(speeds: Array) -> Iterator[tuple[int, int]]:
    """Yield each trajectory's first and last point. The robot stops between two, so where slow."""
    cuts, most = [0], MAX_POINTS - 1
    while len(speeds) - cuts[-1] > most:
        latest = cuts[-1] + most
        cuts.append(latest - int(speeds[latest : latest - most // 2 : -1].argmin()))
    return pairwise([*cuts, len(speeds)] if len(speeds) else [])


def tip_difference(one: Robot, other: Robot, q: Array) -> float:
    """Return how far apart [m] two robots have their tips in `q` (n, dof), at most, if ideal."""
    gaps = (ideal_tips(one, q) - ideal_tips(other, q))[:, :3, 3]
    return float(np.linalg.norm(gaps, axis=1).max())
