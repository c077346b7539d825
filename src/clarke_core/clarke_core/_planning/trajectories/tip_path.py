"""A path of the tip through points in space, at given times."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import POSITION, Tolerance, as_targets
from clarke_core._planning.trajectories.effector import Effector
from clarke_core._planning.trajectories.move import Move, join
from clarke_core._planning.trajectories.nudging import with_room
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._planning.trajectories.tip_goal import out_of_reach
from clarke_core._planning.trajectories.tip_line import Line, follow
from clarke_core._planning.trajectories.trajectory import (
    AT_ONCE,
    MAX_POINTS,
    Trajectory,
    lateness,
    plan_trajectory,
)
from clarke_core._robot import Array, as_points, total_length

_STRIDE = 0.1  # rad between the configurations of a path
_SHORT = 0.02  # Of the robot's length. Such a leg is tried in one step.
_LONGEST = 86_400  # s
_RAMP = 0.5  # s in which a path of even speed gets up to it, and comes to rest.


def plan_tip_path(
    tip: Effector, start: Array, points: Array, times: Array, tolerance: Tolerance, room: bool
) -> tuple[Move, str]:
    """Return the move from rest at `start` along `points` (n, 3), and how much it was slowed.

    It drives to the first point, in `times[0]` or longer, and rests there. Each further point
    descends from the one before, along their line, so the robot keeps to one branch of its shapes.
    With `room`, the move leaves some of the limits to nudges.
    """
    profile = tip.robot.profile
    robot, first = tip.robot, tip.nearest(points[0], start, None, tolerance)
    if not first.success:
        raise ClarkeError(f"at points[0], {out_of_reach(first, tolerance)}")
    approach = straight_move(robot, start, first.q, profile, times[0])
    if len(points) == 1:
        return approach, ""
    knots, instants = [first.q], [0.0]
    for index in range(1, len(points)):
        try:
            leg, shares = _leg(tip, knots[-1], points[index], tolerance)
        except ClarkeError as error:
            raise ClarkeError(f"on the way to points[{index}], {error}") from None
        knots.extend(leg)
        instants.extend(instants[-1] + shares * (times[index] - times[index - 1]))
        if len(knots) > 2 * MAX_POINTS:
            raise ClarkeError(f"the path is too long beyond points[{index}]: send it in parts")
    free = np.zeros((len(knots), 2), dtype=bool)
    wanted = Trajectory(
        np.array(instants), np.array(knots), np.zeros((*free.shape, robot.dof)), free
    )
    along = plan_trajectory(robot, first.q, wanted, profile, smoothing=0)[0]
    if room:
        approach, along = (with_room(robot, move, profile) for move in (approach, along))
    return join(approach, along), lateness(along, instants[-1])


def as_speed(speed: object) -> float:
    if not (isinstance(speed, Real) and 1e-6 <= float(speed) <= 100):
        raise ClarkeError(f"speed is {speed!r}, but must be from 1e-6 to 100 m/s")
    return float(speed)


def even_path(points: ArrayLike, speed: float) -> tuple[Array, Array]:
    """Return the user's points (n, 3) without repeats, and the times that `speed` [m/s] gives."""
    path, speed = as_points(points, "points"), as_speed(speed)
    path = path[
        np.append(True, np.linalg.norm(np.diff(path, axis=0), axis=1) > 2 * AT_ONCE * speed)
    ]
    ways = np.cumsum([0.0, *np.linalg.norm(np.diff(path, axis=0), axis=1)])
    if ways[-1] > _LONGEST * speed:
        raise ClarkeError(f"the path is {ways[-1]:.3g} m long, and would take over a day")
    push = speed / _RAMP
    ramp = min(speed * _RAMP, ways[-1]) / 2
    rising, falling = np.minimum(ways, ramp), np.minimum(ways[-1] - ways, ramp)
    cruising = np.clip(ways, ramp, ways[-1] - ramp) - ramp
    seconds = np.sqrt(2 * rising / push) + np.sqrt(2 * ramp / push) - np.sqrt(2 * falling / push)
    return path, seconds + cruising / speed


def _leg(tip: Effector, start: Array, point: Array, tolerance: Tolerance) -> tuple[Array, Array]:
    """Return the configurations after `start` on the line to `point`, and their shares of it."""
    begin = tip.poses(start)
    end = begin.copy()
    end[:3, 3] = point
    is_short = np.linalg.norm(point - begin[:3, 3]) < _SHORT * total_length(tip.robot)
    line, goal = Line(begin, end, POSITION), as_targets(point, None)[1]
    leg = follow(tip, line, start, _STRIDE, goal, tolerance, pace=1.0 if is_short else None)[1:]
    ways = np.linalg.norm(tip.poses(leg)[:, :3, 3] - begin[:3, 3], axis=1)
    if ways[-1] < tolerance.position or np.any(np.diff(ways, prepend=0) <= 0):
        # The robot turns while the tip hardly moves. A shortcut would leave the branch.
        return leg, np.arange(1, len(leg) + 1) / len(leg)
    return leg, ways / ways[-1]
