"""How far a robot's body is from a path."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._planning.centre_lines import (
    CentreLine,
    as_centre_line,
    ways_along,
)
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.stages import Threading
from clarke_core._robot import Array, Robot, as_configurations, check_robot

_STEPS = 72
_HEADING = 0.02  # Of the robot's length: the distance that the right direction is worth.
_BEHIND = 0.2  # The sine of the angle behind the entrance, from which a body has not entered.
_CHUNK = 1024


def path_deviation(robot: Robot, q: ArrayLike, path: ArrayLike | CentreLine) -> Array:
    """Return the largest distance (...,) in m from `path` (n, 3), of the part that has entered it.

    The tip's *depth* is the length of the path up to the point nearest to it. So much of the body
    has entered, counted from the tip. While all of it is short of the entrance, the result is 0.
    """
    check_robot(robot)
    values, line = as_configurations(robot, q), as_centre_line(path)
    rows = values.reshape(-1, robot.dof)
    found = np.empty(len(rows))
    for first in range(0, len(rows), _CHUNK):
        own = slice(first, first + _CHUNK)
        found[own] = largest(deviations(robot, rows[own], line)[1])
    return found.reshape(values.shape[:-1])[()]


def worst_deviation(fit: Fit, stage: Threading, line: CentreLine) -> tuple[float, float]:
    """Return the depth at which the body is furthest from `line`, and that distance [m]."""
    times = stage.halfway
    for _ in range(2):
        q, depths = stage.move.position(times), stage.depth_at(times)
        found = largest(deviations(fit.robot, q, line, fit.lead, depths)[1])
        best = int(found.argmax())
        around = times[max(best - 1, 0) : best + 2]
        times = np.append(times[best], np.linspace(around[0], around[-1], 12))
    return float(depths[best]), float(found[best])


def deviations(
    robot: Robot, q: Array, line: CentreLine, lead: Lead | None = None, near: Array | None = None
) -> tuple[Array, Array]:
    """Return the tips' depths (n,), and the distances (n, m) of even points from each tip back.

    The last that has entered stands at the entrance. Those behind it are NaN. Depths that the tips
    are known to be `near` leave no doubt where the line passes a place twice.
    """
    points = Chain(robot, _STEPS, lead).points(q)[:, ::-1]
    tips, behind = points[:, 0], ways_along(points)
    if near is None:
        depths, misses = tip_depths(robot, tips, tips - points[:, 2], line)
        beyond = ((points - line.points[0]) @ line.heading(0.0)).max(axis=1)
        has_entered = (depths > 0) | (beyond >= -_BEHIND * misses - 1e-9)
    else:
        along = ((tips - line.at(near)) * line.heading(near)).sum(axis=1)
        depths, has_entered = (near + along).clip(0, line.length), np.ones(len(q), dtype=bool)
    counts = np.column_stack([has_entered, behind[:, :-1] < depths[:, None]])
    excess = np.maximum(behind[:, 1:] - depths[:, None], 0) / np.diff(behind).clip(1e-300)
    points[:, 1:] -= np.diff(points, axis=1) * excess.clip(0, 1)[..., None]
    distances = np.full(behind.shape, np.nan)
    distances[counts] = line.nearest(points[counts])[1]
    return depths, distances


def largest(distances: Array) -> Array:
    """Return the deviation for each row of `deviations`."""
    return np.asarray(np.fmax.reduce(distances, axis=1, initial=0))


def tip_depths(
    robot: Robot, tips: Array, directions: Array, line: CentreLine
) -> tuple[Array, Array]:
    """Return the depths of `tips` (..., 3) that point in `directions`, and their distances."""
    sizes = np.linalg.norm(directions, axis=-1, keepdims=True).clip(1e-300)
    return line.nearest(tips, directions / sizes * _HEADING * robot._model.length)
