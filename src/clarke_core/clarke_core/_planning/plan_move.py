"""The public `plan_move`. It checks its input, and knows whether there is a scene."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.scene import Scene
from clarke_core._planning.search import BUDGET, Planner
from clarke_core._planning.trajectories import (
    GOAL_TOLERANCE,
    Move,
    Tip,
    as_goal,
    as_via,
    free_move,
    reach,
    within_tension,
)
from clarke_core._robot import Robot, as_configuration, as_duration, as_finite


def plan_move(
    robot: Robot,
    start: ArrayLike,
    goal: ArrayLike,
    *,
    via: ArrayLike | None = None,
    profile: str | None = None,
    duration: float = 0.0,
    scene: Scene | None = None,
    direction: ArrayLike | None = None,
    seed: int = 0,
    budget: float = BUDGET,
) -> Move:
    """Return the move from rest at `start` (dof,) to rest at `goal`, within every limit.

    It passes the configurations `via` (n, dof), within a quarter of each leg's length of that leg,
    and never backs up. It rests only to turn back, or at a repeated point. It lasts at least
    `duration` [s].
    `profile` is `polynomial`, `paper` or `time_optimal`, and defaults to the robot file's.
    It is refused if the statics predict a tension beyond `limits.tension` anywhere on its way.

    With a `scene`, a move that would not keep its margin goes around the obstacles instead. The
    search depends on `seed` alone, and gives up after `budget` [s]. `goal` may then be a tip pose
    (4, 4) or position (3,) too, the latter with a `direction`. Shape (dof,) means a configuration.
    """
    first, points = as_configuration(robot, start, "start"), as_via(robot, via)
    least, profile = as_duration(duration), profile or robot.profile
    if scene is None:
        if direction is not None:
            raise ClarkeError("direction is for a tip target, which needs a scene: or use solve_ik")
        move = free_move(robot, first, points, as_goal(robot, goal), profile, least)
        return within_tension(robot, move)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ClarkeError(f"seed is {seed!r}, but it must be a whole number from 0")
    if not (isinstance(budget, Real) and float(budget) > 0):
        raise ClarkeError(f"budget is {budget!r}, but it must be a time above 0 s")
    shape, options = as_finite(goal, "goal").shape, (profile, int(seed), float(budget))
    if direction is None and (shape == (robot.dof,) or shape not in ((3,), (4, 4))):
        return Planner(robot, scene, *options).to_goal(first, points, as_goal(robot, goal), least)
    solution = reach(robot, goal, points[-1] if len(points) else first, direction)
    return Planner(robot, scene, *options).to_target(
        first, points, solution, Tip(robot), (goal, direction), GOAL_TOLERANCE, least
    )
