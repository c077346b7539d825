"""The one IK solver: Levenberg-Marquardt within the limits, with restarts.

It runs as it is, or under numba. A target has seven numbers: a position, and then a quaternion, or
a direction or a point to look at with a spare number. Its tolerances of position and orientation
follow, and then any points that the body shall pass, each of which adds three rows to the error.
"""

import math
from collections.abc import Callable

import numpy as np

from clarke_core._models.arcs import Pose, cross, dot, jacobian, minus, multiply, norm, rotate
from clarke_core._models.ik.steps import block_limits, confine, take_step, unwind
from clarke_core._models.rod import TipModel, pose_and_rates
from clarke_core._robot import Array

POSITION, DIRECTION, POSE, LOOK_AT = range(4)
TOLERANCE = 1e-6  # m and rad
_SETTLED = 1e-5  # Of the squared error. Five steps that gain less shorten a miss of 0.2 m by 1 µm.
_RIVALS = 6  # Solutions compared for their distance from the start, once the start itself fails.

# A model's `tip_kernel`, or a function that does as `tip_rates` does.
Kinematics = Array | TipModel | Callable[[Array, Array, Array], Pose]
# `Robot._limits`, the target, the mode, `Robot._units`, the length that weighs as a radian, the
# `drag` of `take_step`, and the kinematics.
Problem = tuple[Array, Array, int, Array, float, float | None, Kinematics]


def tip_rates(kinematics: Kinematics, q: Array, points: Array, jac: Array) -> Pose:
    """Fill the Jacobian and the body's `points` from row 6 on, and return the tip's pose.

    `compiled.py` chooses as it compiles.
    """
    if callable(kinematics):
        return kinematics(q, points, jac)
    if isinstance(kinematics, tuple):
        return pose_and_rates(kinematics, q, jac)
    return jacobian(kinematics, kinematics, q, jac)


def evaluate(problem: Problem, q: Array, error: Array, jac: Array) -> float:
    """Fill the error and the Jacobian, in robot lengths and radians. Return the squared error."""
    _, target, mode, units, reach, _, kinematics = problem
    rotation, position = tip_rates(kinematics, q, error, jac)
    axis, angle = (0.0, 0.0, 0.0), 0.0
    pointing, aim = rotate(rotation, (0.0, 0.0, 1.0)), (target[3], target[4], target[5])
    if mode == LOOK_AT:
        aim = minus(aim, position)
    if mode == POSE:
        inverse = (rotation[0], -rotation[1], -rotation[2], -rotation[3])
        w, x, y, z = multiply((target[3], target[4], target[5], target[6]), inverse)
        axis = (x, y, z)
        angle = math.copysign(2 * math.atan2(norm(axis), abs(w)), w)
    elif mode != POSITION:
        axis = cross(pointing, aim)
        sine = norm(axis)
        angle = math.atan2(sine, dot(pointing, aim))
        if sine < 1e-100:  # Exactly opposed: any normal will do.
            axis = rotate(rotation, (1.0, 0.0, 0.0))
    scale = angle / max(norm(axis), 1e-150)
    for i in range(3):
        error[i] = (target[i] - position[i]) / reach
        error[3 + i] = axis[i] * scale
    for k in range(len(q)):
        roll = 0.0
        if mode == LOOK_AT:  # The line of sight turns as the tip moves across it.
            sight = cross(aim, (jac[0, k], jac[1, k], jac[2, k]))
            for i in range(3):
                jac[3 + i, k] += sight[i] / max(norm(aim), 1e-9) ** 2
        if mode != POSE:
            roll = dot(pointing, (jac[3, k], jac[4, k], jac[5, k]))
        for i in range(3):
            jac[i, k] *= units[k] / reach
            jac[3 + i, k] = (jac[3 + i, k] - roll * pointing[i]) * units[k] * (mode != POSITION)
    cost = angle * angle + float(error[0] ** 2 + error[1] ** 2 + error[2] ** 2)
    for i in range(6, len(error)):
        error[i] = (target[3 + i] - error[i]) / reach
        cost += error[i] ** 2
        for k in range(len(q)):
            jac[i, k] *= units[k] / reach
    return cost


def descend(problem: Problem, q: Array, error: Array, steps: int, progress: float) -> float:
    """Improve `q`, until five steps no longer shrink the squared error by the share `progress`."""
    limits, _, _, units, _, drag, _ = problem
    jac, trial_jac = np.empty((len(error), len(q))), np.empty((len(error), len(q)))
    trial, trial_error = np.empty(len(q)), np.empty(len(error))
    cost = evaluate(problem, q, error, jac)
    block_limits(limits, q, error, jac, 1e-9)
    damping, milestone = 0.1, cost
    for count in range(1, steps + 1):
        if cost < 1e-22:
            break
        take_step(limits, units, q, error, jac, damping * cost + 1e-14, drag, trial)
        trial_cost = evaluate(problem, trial, trial_error, trial_jac)
        if trial_cost < cost:
            cost, damping = trial_cost, max(damping / 3, 1e-4)
            jac, trial_jac = trial_jac, jac
            for k in range(len(q)):
                q[k] = trial[k]
            for i in range(len(error)):
                error[i] = trial_error[i]
            block_limits(limits, q, error, jac, 1e-9)
        else:
            damping *= 6
        if count % 5 == 0:
            if cost > (1 - progress) * milestone and (cost < milestone or damping > 1e8):
                break
            milestone = cost
    return cost


def misses(error: Array, reach: float) -> tuple[float, float]:
    """Return the largest position error [m], of the tip or a point, and the orientation's [rad]."""
    position = 0.0
    for i in range(0, len(error), 3):
        position = max(position, norm((error[i], error[i + 1], error[i + 2])) * (i != 3))
    return reach * position, norm((error[3], error[4], error[5]))


def polish(problem: Problem, q: Array, error: Array) -> tuple[float, bool]:
    """Descend to the end. Return the least cost, and whether `q` is now within the tolerances.

    Where only one of the two errors is too large, other weights may trade it for the other one.
    """
    limits, target, mode, units, reach, drag, kinematics = problem
    cost = descend(problem, q, error, 2000, _SETTLED)
    position, orientation = misses(error, reach)
    if position < target[7] and orientation < target[8]:
        return cost, True
    if mode == POSITION or cost > (target[7] / reach) ** 2 + target[8] ** 2:
        return cost, False
    trial, trial_error = q.copy(), error.copy()
    low, high = reach * 1e-4, reach * 1e4  # The length that weighs as much as one radian.
    scale = reach
    for _ in range(16):
        if position >= target[7] and orientation >= target[8]:
            break
        low, high = (low, scale) if position >= target[7] else (scale, high)
        scale = math.sqrt(low * high)
        reweighted = (limits, target, mode, units, scale, drag, kinematics)
        descend(reweighted, trial, trial_error, 2000, _SETTLED)
        position, orientation = misses(trial_error, scale)
        if position < target[7] and orientation < target[8]:
            for k in range(len(q)):
                q[k] = trial[k]
            descend(problem, q, error, 0, 0.0)  # Only fills `error`.
            return cost, True
    return cost, False


def solve_rows(
    kinematics: Kinematics,
    limits: Array,
    units: Array,
    timed_units: Array,
    reach: float,
    seeds: Array,
    mode: int,
    rivals: bool,
    targets: Array,
    q: Array,
    out: Array,
) -> bool:
    for i in range(len(q)):
        problem = (limits, targets[i], mode, units, reach, None, kinematics)
        solve(problem, timed_units, seeds, rivals, q[i], out[i])
    return True


def solve(
    problem: Problem, timed_units: Array, seeds: Array, rivals: bool, q: Array, out: Array
) -> None:
    """Turn the start `q` into the best solution, and fill `out` with its two errors.

    The first descent and all distances count in `timed_units`. The restarts do not, since they
    would hardly move a slow axis.
    """
    limits, target, mode, units, reach, drag, kinematics = problem
    confine(limits, q)
    start, guess, error = q.copy(), q.copy(), np.empty(len(target) - 3)
    too_far = target[0] ** 2 + target[1] ** 2 + target[2] ** 2 > (reach + TOLERANCE) ** 2
    best, nearest, found = math.inf, math.inf, 0
    for attempt in range(len(seeds)):
        # The first attempts stay near the start.
        spread = min(attempt / 8, 1.0) if rivals else min(attempt, 1.0)
        for k in range(len(q)):
            guess[k] = start[k] + spread * (seeds[attempt, k] - start[k])
        scales = units if attempt else timed_units
        weighed = (limits, target, mode, scales, reach, drag, kinematics)
        cost = descend(weighed, guess, error, 200, 0.1)
        unwind(limits, start, guess)
        distance = 0.0
        for k in range(len(q)):
            distance += ((guess[k] - start[k]) / timed_units[k]) ** 2
        if max(misses(error, reach)) < TOLERANCE:
            found += 1
            better, nearest = distance < nearest, min(distance, nearest)
        else:
            better, best = found == 0 and cost < best, min(cost, best)
        if better:
            for k in range(len(q)):
                q[k] = guess[k]
        if found and (attempt == 0 or not rivals or found == _RIVALS or attempt > 64):
            break
        # Beyond reach, a few attempts will do. One that cannot leave the start does not count.
        if too_far and attempt >= min(7, len(seeds) // 14) and distance > 0:
            break
    cost, is_within = polish(problem, q, error)
    out[0], out[1] = misses(error, reach)
    if rivals and not found and len(seeds) > 1:
        # A miss beside the start beats a far one, if it will do or is as good.
        own_cost, will_do = polish(problem, start, error)
        is_exact = max(out[0], out[1]) < TOLERANCE
        if not is_exact and (will_do or (not is_within and own_cost < 1.001 * cost)):
            for k in range(len(q)):
                q[k] = start[k]
            out[0], out[1] = misses(error, reach)
