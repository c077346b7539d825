"""How far a robot's body is from a path."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._planning.follow_the_leader.centre_line import (
    CentreLine,
    as_centre_line,
    ways_along,
)
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.trajectories import Move
from clarke_core._robot import Array, Robot, as_configurations

_STEPS = 100
_HEADING = 0.02  # Of the robot's length: the distance that the right direction is worth.
_BEHIND = 0.2  # The sine of the angle behind the entrance, from which a tip has not entered.
_CHUNK = 1024


def path_deviation(robot: Robot, q: ArrayLike, path: ArrayLike | CentreLine) -> Array:
    """Return the largest distance (...,) in m from `path` (n, 3), of the part that has entered it.

    The tip's *depth* is the length of the path up to the point nearest to it. So much of the body
    has entered, counted from the tip. While the tip is short of the entrance, the result is 0.
    """
    values, line = as_configurations(robot, q), as_centre_line(path)
    rows = values.reshape(-1, robot.dof)
    found = np.empty(len(rows))
    for first in range(0, len(rows), _CHUNK):
        own = slice(first, first + _CHUNK)
        found[own] = np.nanmax(deviations(robot, rows[own], line)[1], axis=1, initial=0)
    return found.reshape(values.shape[:-1])[()]


def worst_deviation(
    robot: Robot, move: Move, line: CentreLine, lead: Lead | None
) -> tuple[float, float]:
    """Return the time [s] at which the body is furthest from `line`, and that distance [m]."""
    times = np.unique(np.append(move._times, move._times[:-1] + np.diff(move._times) / 2))
    for _ in range(2):
        found = np.nanmax(deviations(robot, move.position(times), line, lead)[1], 1, initial=0)
        best = int(found.argmax())
        time, around = times[best], times[max(best - 1, 0) : best + 2]
        times = np.append(time, np.linspace(around[0], around[-1], 12))
    return float(time), float(found[best])


def deviations(
    robot: Robot, q: Array, line: CentreLine, lead: Lead | None = None
) -> tuple[Array, Array]:
    """Return the tips' depths (n,), and the distances (n, m) of even points from each tip back.

    The last that has entered stands at the entrance. Those behind it are NaN.
    """
    points = Chain(robot, _STEPS, lead).points(q)[:, ::-1]
    behind = ways_along(points)
    depths, misses = tip_depths(robot, points[:, 0], points[:, 0] - points[:, 2], line)
    has_entered = (points[:, 0] - line.points[0]) @ line.heading(0.0) >= -_BEHIND * misses - 1e-9
    counts = np.pad(behind[:, :-1] < depths[:, None], ((0, 0), (1, 0)), constant_values=True)
    counts &= (has_entered | (depths > 0))[:, None]
    excess = np.maximum(behind[:, 1:] - depths[:, None], 0) / np.diff(behind).clip(1e-300)
    points[:, 1:] -= np.diff(points, axis=1) * excess.clip(0, 1)[..., None]
    distances = np.full(behind.shape, np.nan)
    distances[counts] = line.nearest(points[counts])[1]
    return depths, distances


def tip_depths(
    robot: Robot, tips: Array, directions: Array, line: CentreLine
) -> tuple[Array, Array]:
    """Return the depths of `tips` (..., 3) that point in `directions`, and their distances."""
    sizes = np.linalg.norm(directions, axis=-1, keepdims=True).clip(1e-300)
    return line.nearest(tips, directions / sizes * _HEADING * robot._model.length)
