"""The public planners. They check their input, and leave the work to the modules beside them."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories.bounds import jerk_time
from clarke_core._planning.trajectories.braking import brake
from clarke_core._planning.trajectories.move import Move, cut
from clarke_core._planning.trajectories.overload import within_tension
from clarke_core._planning.trajectories.point_to_point import (
    polynomial,
    shortest_duration,
    straight_move,
)
from clarke_core._planning.trajectories.retargeting import redirect
from clarke_core._planning.trajectories.via import MAX_VIA_POINTS, spline_move
from clarke_core._robot import (
    Array,
    Robot,
    actuation,
    as_configuration,
    as_configurations,
    as_duration,
    as_joints,
    check_limits,
    encode,
    to_actuators,
)


def free_move(
    robot: Robot, start: Array, via: Array, goal: Array, profile: str, least: float
) -> Move:
    """Return the move of `plan_move` where nothing is in the way, for checked input."""
    if len(via):
        return spline_move(robot, np.vstack([start, via, goal]), profile, least)
    return straight_move(robot, start, goal, profile, least)


def plan_joint_move(
    robot: Robot, start: ArrayLike, goal: ArrayLike, *, duration: float = 0.0
) -> Move:
    """Return the polynomial move between two joint vectors, in joint space (paper B eq. 15).

    What the joints have off the manifold, such as pretension, moves along within the limits.
    """
    first, last = as_joints(robot, start, "start"), as_joints(robot, goal, "goal")
    as_configuration(robot, encode(robot, first), "start")
    as_goal(robot, encode(robot, last))
    actuators = actuation(robot)
    travel = np.abs(to_actuators(robot, last - first, relative=True))
    speed, push = (travel / actuators.velocity).max(), (travel / actuators.acceleration).max()
    loads = np.array([speed, push, push * jerk_time(robot, "polynomial")])
    move = polynomial(first, last, max(as_duration(duration), shortest_duration(loads)))
    return within_tension(robot, move, joints=True)


def retarget(
    robot: Robot,
    move: Move,
    time: float,
    goal: ArrayLike | None = None,
    *,
    profile: str | None = None,
) -> Move:
    """Return a move to `goal` that takes over from `move` at `time` [s], within every limit.

    Its own time 0 has the position, velocity and acceleration of that moment. Without a goal, it
    brakes to rest along its path.
    """
    as_configuration(robot, move.goal, "the goal of move")
    remaining = cut(move, as_duration(time, "time"), np.inf)
    if goal is None:
        return brake(robot, remaining, profile or robot.profile)
    onward = redirect(robot, remaining, as_goal(robot, goal), profile or robot.profile)
    return within_tension(robot, onward)


def as_goal(robot: Robot, goal: ArrayLike) -> Array:
    """Return one configuration that is within the limits."""
    q = as_configuration(robot, goal, "goal")
    check_limits(robot, q)
    return q


def as_via(robot: Robot, via: ArrayLike | None) -> Array:
    """Return configurations (n, dof) that are within the limits."""
    if via is None or (isinstance(via, list | tuple) and not via):
        return np.empty((0, robot.dof))
    points = as_configurations(robot, via, "via").reshape(-1, robot.dof)
    if len(points) > MAX_VIA_POINTS:
        raise ClarkeError(f"{len(points)} via points are more than the limit of {MAX_VIA_POINTS}")
    check_points(robot, points, "via")
    return points


def check_points(robot: Robot, points: Array, name: str) -> None:
    """Raise unless all configurations (n, dof) are within the limits."""
    for index, point in enumerate(points):
        try:
            check_limits(robot, point)
        except ClarkeError as error:
            raise ClarkeError(f"at {name}[{index}], {error}") from None
