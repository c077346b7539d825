"""The public `solve_ik`. It checks its input, and knows whether there is a scene."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models import (
    TOLERANCE,
    IKResult,
    Tolerance,
    as_targets,
    is_exact,
    result_at,
    slid_toward,
    solve_globally,
    with_points,
)
from clarke_core._planning.scene import Scene
from clarke_core._planning.search import ClearSearch, Constraints
from clarke_core._planning.trajectories import Tip
from clarke_core._robot import Array, Robot, as_configurations, common_batch


def solve_ik(
    robot: Robot,
    target: ArrayLike,
    start: ArrayLike | None = None,
    *,
    direction: ArrayLike | None = None,
    position_tolerance: float = TOLERANCE,
    orientation_tolerance: float = TOLERANCE,
    scene: Scene | None = None,
    look_at: ArrayLike | None = None,
    through: Mapping[float, ArrayLike] | None = None,
    prefer: ArrayLike | None = None,
) -> IKResult:
    """Return configurations within the limits that put the tip at `target`.

    `target` holds poses (..., 4, 4) or positions (..., 3). With positions, the tip's z axis may
    point in a `direction` (..., 3), or at the point `look_at` (..., 3). `through` maps arc lengths
    to points (..., 3) that the backbone shall pass there; `position_error` is the largest miss.

    The search begins at `start` (..., dof), and mostly ends near it. With `prefer` (..., dof), it
    goes on to the solution that is nearest to that configuration, in radians of bend. Where none is
    found, the result is the nearest miss, with one robot length weighing as much as one radian.

    The tolerances [m, rad] say which miss still counts as a success. A target that can be reached
    is hit exactly, whatever they are.

    A success also keeps `limits.tension`, and the margin of a `scene`. Where no solution does, the
    result is the one with the least tension, or the most `clearance`.
    """
    constraints = Constraints(robot, scene)
    (mode, targets), tip = as_targets(target, direction, look_at), Tip(robot)
    if through is not None:
        targets, places = with_points(robot, targets, through)
        tip = Tip(robot, places)
    tolerance = Tolerance(position_tolerance, orientation_tolerance)
    starts = None if start is None else as_configurations(robot, start, "start")
    if prefer is not None:
        preferred = as_configurations(robot, prefer, "prefer")
        starts = preferred if starts is None else starts
        batch = common_batch(target=targets, prefer=preferred, start=starts)
        preferred, starts = (np.broadcast_to(q, (*batch, robot.dof)) for q in (preferred, starts))
    result = solve_globally(robot, mode, targets, starts, tolerance, tip.through)
    if not constraints and prefer is None:
        return result

    def is_clear(q: Array) -> Array:
        return constraints.clearance(q) >= constraints.least

    q, batch = result.q, result.q.shape[:-1]
    success, position, angle = (
        np.array(part) for part in (result.success, result.position_error, result.orientation_error)
    )
    targets = np.broadcast_to(targets, (*batch, targets.shape[-1]))
    starts = np.broadcast_to(0.0 if starts is None else starts, q.shape)
    is_blocked = success & ~is_clear(q.reshape(-1, robot.dof)).reshape(batch)
    for i in np.ndindex(batch):
        found = result_at(result, i)
        if is_blocked[i]:
            search = ClearSearch(constraints, tip, mode, targets[i], tolerance)
            found = search.nearest(q[i], starts[i])
        if prefer is not None and found.success and is_exact(found):
            solve = partial(tip.solve_locally, mode, targets[i], tolerance=tolerance)
            found = solve(slid_toward(robot, preferred[i], found.q, solve, is_clear))
        q[i], success[i] = found.q, found.success
        position[i], angle[i] = found.position_error, found.orientation_error
    return IKResult(q, success[()], position[()], angle[()])
