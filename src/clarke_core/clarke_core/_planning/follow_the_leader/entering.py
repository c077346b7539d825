"""Where a robot gets onto a path: at its tip, at a fork behind that, or after an approach."""

import math

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models import nearest_solution
from clarke_core._planning.centre_lines import CentreLine, distinct
from clarke_core._planning.follow_the_leader.deviation import tip_depths
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.reasons import mm
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.search import Planner
from clarke_core._planning.trajectories import (
    GOAL_TOLERANCE,
    Move,
    Tip,
    straight_move,
)
from clarke_core._robot import Array, Robot, farthest_reach

# The first three are shares of the robot's length.
_NEAR = 0.015  # A tip so near to a path is on it.
_BESIDE = 0.1  # And so is one this near, well inside it.
_SAME = 0.002
_SLOPE = 4.0  # A line that joins another gains so much depth for each step aside.
_HUGE = 20  # Times the robot's reach.
_AHEAD = math.cos(math.radians(45))


def depth_on(robot: Robot, path: CentreLine, q: Array, tip: Array) -> float | None:
    """Return the depth of a robot that is on `path` and faces along it, and else None."""
    length, direction = robot._model.length, robot._model.tips(q)[:3, 2]
    depth, gap = (float(value) for value in tip_depths(robot, tip, direction, path))
    if gap > np.clip(depth / _SLOPE, _NEAR * length, _BESIDE * length):
        return None
    if (cosine := direction @ path.heading(depth)) > 0:
        return depth
    if cosine < -_AHEAD:
        raise ClarkeError(
            "the path runs against the way that the tip points: reverse it, or retract"
        )
    return None


def fork(robot: Robot, track: Track, path: CentreLine) -> tuple[Track, CentreLine] | None:
    """Return the part of a `track` from which the body can go on along `path`, and its new line.

    That is all of it for a path that begins ahead of the tip, and None if the two never meet.
    """
    (rows,) = np.nonzero(track.depths > 0)
    if track.line is None or not len(rows):
        return None
    line, depths, length = track.line, track.depths[rows], robot._model.length
    headings = line.heading(depths)
    # The tip may have left its line, for a wall or by hand. The new path may begin from either.
    on, gaps = tip_depths(
        robot, np.array([line.at(depths), track.tips[rows]]), np.array([headings] * 2), path
    )
    on, gaps = np.take_along_axis(on, gaps.argmin(axis=0)[None], 0)[0], gaps.min(axis=0)
    is_near = (gaps <= _NEAR * length) & ((headings * path.heading(on)).sum(axis=1) > 0)
    is_near &= (on < path.length) | (gaps < _SAME * length / 10)  # Or it is beyond the path's end.
    lead_in = path.points[0] - track.tips[-1]
    if is_near.any() and (is_near[-1] or on[is_near].max() > 0):
        last = np.flatnonzero(is_near & (gaps <= gaps[is_near].min() + _SAME * length))[-1]
    elif min(lead_in @ headings[-1], lead_in @ path.heading(0.0)) > _AHEAD * math.hypot(*lead_in):
        last, on = len(rows) - 1, np.zeros(len(rows))
    elif is_near.any():
        last = np.flatnonzero(is_near)[gaps[is_near].argmin()]
    else:
        return None
    old, depth = line.between(0.0, depths[last]), float(on[last])
    aside = np.linalg.norm(np.cross(path.at(depth) - old[-1], path.heading(depth)))
    new = path.between(min(depth + _SLOPE * aside, path.length), path.length)
    return track[: rows[last] + 1], CentreLine(distinct(np.vstack([old, new])), path.noise)


def approach(fit: Fit, start: Array, path: CentreLine) -> Move:
    """Return an ordinary move to the beginning of `path`, along it as far as the robot can."""
    robot, entrance, heading = fit.robot, path.points[0], path.heading(0.0)
    for direction in (heading, None):
        found, target = start, entrance
        for _ in range(3):  # A marker is beside the tip, which has to make up for that.
            target = entrance + robot._model.tips(found)[:3, 3] - fit.chain.tips(found)
            result = nearest_solution(robot, target, found, direction, GOAL_TOLERANCE)
            found = result.q
            if not result.success or math.dist(fit.chain.tips(found), entrance) < 1e-4:
                break
        if result.success:
            break
    try:
        if not result.success:
            is_huge = math.dist(entrance, path.points[-1]) > _HUGE * farthest_reach(robot)
            hint = ". Is the path in mm? It must be in m" * is_huge
            raise ClarkeError(f"it is out of reach by {mm(float(result.position_error))}{hint}")
        if robot._model.tips(found)[:3, 2] @ heading <= 0:
            raise ClarkeError("the tip cannot point along the path there")
        if fit.scene is None:
            return straight_move(robot, start, found, robot.profile)
        return Planner(robot, fit.scene, robot.profile).to_target(
            start,
            np.empty((0, robot.dof)),
            found,
            Tip(robot),
            (target, direction),
            GOAL_TOLERANCE,
            0,
        )
    except ClarkeError as error:
        where = f"begins {mm(math.dist(fit.chain.tips(start), entrance))} from the tip"
        raise ClarkeError(f"the path {where}, and there is no approach: {error}") from None
