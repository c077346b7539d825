"""Runs the solver on a robot's model. `mode` and `targets` are from `as_targets`."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from clarke_core._models.arcs import NOWHERE, Pose, to_poses
from clarke_core._models.ik import solver
from clarke_core._models.ik.targets import IKResult, Tolerance
from clarke_core._models.jit import can_compile, in_threads, kernel, uncompiled
from clarke_core._models.robot_model import NoShapeError
from clarke_core._robot import Array, Robot, common_batch, farthest_reach, sample

_RESTARTS, _SLOW_RESTARTS, _FEWEST_RESTARTS = 1000, 100, 10


def solve_globally(
    robot: Robot,
    mode: int,
    targets: Array,
    starts: Array | None,
    tolerance: Tolerance,
    through: tuple[float, ...] = (),
) -> IKResult:
    """Search with restarts. `through` holds the arc lengths of the targets' further points."""
    first = np.zeros(robot.dof) if starts is None else starts
    return _search(robot, mode, targets, first, tolerance, through, starts is not None, _RESTARTS)


def solve_locally(
    robot: Robot,
    mode: int,
    targets: Array,
    starts: Array,
    tolerance: Tolerance,
    through: tuple[float, ...] = (),
) -> IKResult:
    """Descend from each start, without restarts."""
    return _search(robot, mode, targets, starts, tolerance, through, True, 1)


def descend_with(
    robot: Robot,
    kinematics: Callable[[Array], tuple[Array, Array]],
    mode: int,
    target: Array,
    start: Array,
    steps: int,
    reach: float,
    drag: float | None = None,
) -> tuple[Array, float, float]:
    """Return `q` after so many steps, and its two errors, for any point that the robot moves.

    `kinematics` returns that point's pose (1, 4, 4) and its Jacobian (1, 6, dof). The length
    `reach` [m] weighs as much as one radian, and `drag` is added to the damping.
    """
    q, error = np.array(start, dtype=float), np.empty(6)
    problem = (robot._limits, target, mode, robot._units, reach, drag, partial(_fill, kinematics))
    uncompiled(solver.descend)(problem, q, error, steps, 1e-6)
    return q, *solver.misses(error, reach)


def _search(
    robot: Robot,
    mode: int,
    targets: Array,
    starts: Array,
    tolerance: Tolerance,
    through: tuple[float, ...],
    rivals: bool,
    attempts: int,
) -> IKResult:
    batch, model = common_batch(target=targets, start=starts), robot._model
    bounds = (tolerance.position, tolerance.orientation)
    rows = np.empty((*batch, targets.shape[-1] + 2))
    rows[..., :7], rows[..., 7:9], rows[..., 9:] = targets[..., :7], bounds, targets[..., 7:]
    rows = rows.reshape(-1, rows.shape[-1])
    q = np.array(np.broadcast_to(starts, (*batch, robot.dof)), order="C").reshape(-1, robot.dof)
    errors, (reach, seeds) = np.empty((len(q), 2)), _search_space(robot)
    scales = (robot._units, robot._timed_units, reach)
    has_kernel = model.has_kernel and not through
    is_compiled = has_kernel and can_compile()
    if not (is_compiled and model.is_instant):
        attempts = min(attempts, _slow_restarts(robot))
    solve = kernel(solver.solve_rows, f"{__package__}.compiled") if has_kernel else _solve_plainly

    def by_frames(q: Array) -> tuple[Array, Array]:
        places = [model.length, *through]
        return model.frames(q, places), model.jacobian(q, places)

    def work(part: slice) -> bool:
        kinematics: Any = model.tip_kernel() if has_kernel else partial(_fill, by_frames)
        problem = (kinematics, robot._limits, *scales, seeds[:attempts], mode, rivals)
        return bool(solve(*problem, rows[part], q[part], errors[part]))

    in_threads(work, len(q), grain=16 if is_compiled else len(q) + 1)
    errors = errors.reshape(*batch, 2)
    success = (errors[..., 0] < bounds[0]) & (errors[..., 1] < bounds[1])
    return IKResult(q.reshape(*batch, robot.dof), success, errors[..., 0][()], errors[..., 1][()])


_solve_plainly = uncompiled(solver.solve_rows)


def _slow_restarts(robot: Robot) -> int:
    """Return how many restarts are made where each takes milliseconds.

    The more segments, the dearer is each, and the fewer descents end in a local minimum.
    """
    return max(_FEWEST_RESTARTS, _SLOW_RESTARTS * 4**2 // max(len(robot.segments), 4) ** 2)


def _fill(
    kinematics: Callable[[Array], tuple[Array, Array]], q: Array, points: Array, jac: Array
) -> Pose:
    """Do as `tip_rates` does. Where the robot has no shape, it is put far out of reach."""
    try:
        poses, rates = kinematics(q)
    except NoShapeError:
        points[:], jac[:] = 0.0, 0.0
        return NOWHERE
    jac[:6], jac[6:] = rates[0], rates[1:, :3].reshape(-1, len(q))
    points[6:] = poses[1:, :3, 3].ravel()
    return to_poses(poses[:1])[0]


@lru_cache(maxsize=16)
def _search_space(robot: Robot) -> tuple[float, Array]:
    """Return how far the robot reaches, and the fixed restarts."""
    seeds = np.empty((_RESTARTS, robot.dof))
    for first, distribution in enumerate(("line", "disk")):
        seeds[first::2] = sample(
            robot, _RESTARTS // 2, first, distribution=distribution, min_bend=0, max_plane=np.pi
        )
    return farthest_reach(robot), seeds
