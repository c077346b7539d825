"""Levenberg-Marquardt within the limits, with restarts. It runs as it is, or under numba.

A target is a position and a quaternion, or a position, a direction and a spare number. Its
tolerances of position and orientation follow.
"""

import math

import numpy as np

from clarke_core._models.arcs import (
    BEND,
    EXTENSION,
    EXTENSION_RANGE,
    LENGTH,
    MAX_BEND,
    RADIUS,
    TWIST,
    TWIST_RANGE,
    Pose,
    cross,
    jacobian,
    multiply,
    rotate,
)
from clarke_core._models.rod import TipModel, pose_and_rates
from clarke_core._robot import Array

POSITION, DIRECTION, POSE = 0, 1, 2
TOLERANCE = 1e-6  # m and rad
_RIVALS = 6  # Solutions compared for their distance from the start, once the start itself fails.

Model = Array | TipModel  # An ideal robot's is its table.
# The table, the target, the mode, each coordinate's unit, and the length that weighs as a radian.
Problem = tuple[Array, Array, int, Array, float, Model]


def tip_rates(model: Model, q: Array, jac: Array) -> Pose:
    """Fill the tip's Jacobian, and return its pose. `compiled.py` chooses as it compiles."""
    if isinstance(model, tuple):
        return pose_and_rates(model, q, jac)
    return jacobian(model, model, q, jac)


def damped_step(jac: Array, error: Array, damping: float, step: Array) -> None:
    """Fill `step` with Jᵀ(JJᵀ + λI)⁻¹e. `compiled.py` has loops in place of LAPACK."""
    step[:] = jac.T @ np.linalg.solve(jac @ jac.T + damping * np.eye(6), error)


def evaluate(problem: Problem, q: Array, error: Array, jac: Array) -> float:
    """Fill the error and the Jacobian, in robot lengths and radians. Return the squared error."""
    _, target, mode, units, reach, model = problem
    rotation, position = tip_rates(model, q, jac)
    axis, angle = (0.0, 0.0, 0.0), 0.0
    pointing = rotate(rotation, (0.0, 0.0, 1.0))
    if mode == POSE:
        inverse = (rotation[0], -rotation[1], -rotation[2], -rotation[3])
        w, x, y, z = multiply((target[3], target[4], target[5], target[6]), inverse)
        axis = (x, y, z)
        angle = math.copysign(2 * math.atan2(math.sqrt(x * x + y * y + z * z), abs(w)), w)
    elif mode == DIRECTION:
        axis = cross(pointing, (target[3], target[4], target[5]))
        sine = math.sqrt(axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2)
        cosine = pointing[0] * target[3] + pointing[1] * target[4] + pointing[2] * target[5]
        angle = math.atan2(sine, cosine)
        if sine < 1e-100:  # Exactly opposed: any normal will do.
            axis = rotate(rotation, (1.0, 0.0, 0.0))
    norm = max(math.sqrt(axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2), 1e-150)
    for i in range(3):
        error[i] = (target[i] - position[i]) / reach
        error[3 + i] = axis[i] * angle / norm
    for k in range(len(q)):
        roll = 0.0
        if mode == DIRECTION:
            roll = pointing[0] * jac[3, k] + pointing[1] * jac[4, k] + pointing[2] * jac[5, k]
        for i in range(3):
            jac[i, k] *= units[k] / reach
            jac[3 + i, k] = (jac[3 + i, k] - roll * pointing[i]) * units[k] * (mode != POSITION)
    return angle * angle + float(error[0] ** 2 + error[1] ** 2 + error[2] ** 2)


def confine(table: Array, q: Array) -> None:
    """Move `q` to the nearest configuration within the limits."""
    for row in table:
        i, limit = int(row[BEND]), row[MAX_BEND] * row[RADIUS]
        shrink = limit / max(math.hypot(q[i], q[i + 1]), limit)
        q[i], q[i + 1] = q[i] * shrink, q[i + 1] * shrink
        for column, bounds in ((EXTENSION, EXTENSION_RANGE), (TWIST, TWIST_RANGE)):
            if row[column] >= 0:
                k = int(row[column])
                q[k] = min(max(q[k], row[bounds]), row[bounds + 1])


def pull(jac: Array, error: Array, k: int) -> float:
    total = 0.0
    for i in range(6):
        total += jac[i, k] * error[i]
    return total


def block_limits(table: Array, q: Array, error: Array, jac: Array, margin: float) -> None:
    """Remove from `jac` the directions in which `error` pushes `q` against a limit.

    A limit counts as reached within `margin`, a fraction of its range.
    """
    for row in table:
        k = int(row[BEND])
        size = math.hypot(q[k], q[k + 1])
        if size > (1 - margin) * row[MAX_BEND] * row[RADIUS]:
            x, y = q[k] / size, q[k + 1] / size
            if x * pull(jac, error, k) + y * pull(jac, error, k + 1) > 0:
                for i in range(6):
                    outward = jac[i, k] * x + jac[i, k + 1] * y
                    jac[i, k] -= outward * x
                    jac[i, k + 1] -= outward * y
        for column, bounds in ((EXTENSION, EXTENSION_RANGE), (TWIST, TWIST_RANGE)):
            if row[column] >= 0:
                k = int(row[column])
                limit = row[bounds + 1] if pull(jac, error, k) > 0 else row[bounds]
                if abs(q[k] - limit) <= margin * (row[bounds + 1] - row[bounds]):
                    for i in range(6):
                        jac[i, k] = 0.0


def descend(problem: Problem, q: Array, error: Array, steps: int, progress: float) -> float:
    """Improve `q`, until five steps no longer shrink the squared error by the share `progress`."""
    table, _, _, units, _, _ = problem
    jac, trial_jac = np.empty((6, len(q))), np.empty((6, len(q)))
    trial, trial_error = np.empty(len(q)), np.empty(6)
    cost = evaluate(problem, q, error, jac)
    block_limits(table, q, error, jac, 1e-9)
    damping, milestone = 0.1, cost
    for count in range(1, steps + 1):
        if cost < 1e-22:
            break
        damped_step(jac, error, damping * cost + 1e-14, trial)
        for k in range(len(q)):
            trial[k] = q[k] + trial[k] * units[k]
        confine(table, trial)
        trial_cost = evaluate(problem, trial, trial_error, trial_jac)
        if trial_cost < cost:
            cost, damping = trial_cost, max(damping / 3, 1e-4)
            jac, trial_jac = trial_jac, jac
            for k in range(len(q)):
                q[k] = trial[k]
            for i in range(6):
                error[i] = trial_error[i]
            block_limits(table, q, error, jac, 1e-9)
        else:
            damping *= 6
        if count % 5 == 0:
            if cost > (1 - progress) * milestone and (cost < milestone or damping > 1e8):
                break
            milestone = cost
    return cost


def misses(error: Array, reach: float) -> tuple[float, float]:
    """Return the position error [m] and the orientation error [rad]."""
    return (
        reach * math.sqrt(error[0] ** 2 + error[1] ** 2 + error[2] ** 2),
        math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2),
    )


def settle(problem: Problem, q: Array, error: Array) -> tuple[float, bool]:
    """Descend to the end. Return the least cost, and whether `q` is now within the tolerances.

    Where only one of the two errors is too large, other weights may trade it for the other one.
    """
    table, target, mode, units, reach, model = problem
    cost = descend(problem, q, error, 2000, 1e-6)
    position, orientation = misses(error, reach)
    if position < target[7] and orientation < target[8]:
        return cost, True
    if mode == POSITION or cost > (target[7] / reach) ** 2 + target[8] ** 2:
        return cost, False
    trial, trial_error = q.copy(), np.empty(6)
    low, high = reach * 1e-4, reach * 1e4  # The length that weighs as much as one radian.
    scale = reach
    for _ in range(16):
        if position >= target[7] and orientation >= target[8]:
            break
        low, high = (low, scale) if position >= target[7] else (scale, high)
        scale = math.sqrt(low * high)
        descend((table, target, mode, units, scale, model), trial, trial_error, 2000, 1e-6)
        position, orientation = misses(trial_error, scale)
        if position < target[7] and orientation < target[8]:
            for k in range(len(q)):
                q[k] = trial[k]
            descend(problem, q, error, 0, 0.0)  # Only fills `error`.
            return cost, True
    return cost, False


def solve(
    model: Model,
    table: Array,
    units: Array,
    seeds: Array,
    mode: int,
    rivals: bool,
    target: Array,
    q: Array,
    out: Array,
) -> None:
    """Turn the start `q` into the best solution, and fill `out` with its two errors."""
    reach = 0.0
    for row in table:
        reach += row[LENGTH] + row[EXTENSION_RANGE + 1]
    problem = (table, target, mode, units, reach, model)
    confine(table, q)
    start, guess, error = q.copy(), q.copy(), np.empty(6)
    too_far = target[0] ** 2 + target[1] ** 2 + target[2] ** 2 > (reach + TOLERANCE) ** 2
    best, nearest, found = math.inf, math.inf, 0
    for attempt in range(min(8, len(seeds)) if too_far else len(seeds)):
        # The first attempts stay near the start.
        spread = min(attempt / 8, 1.0) if rivals else min(attempt, 1.0)
        for k in range(len(q)):
            guess[k] = start[k] + spread * (seeds[attempt, k] - start[k])
        cost = descend(problem, guess, error, 200, 0.1)
        if max(misses(error, reach)) < TOLERANCE:
            found += 1
            distance = 0.0
            for k in range(len(q)):
                distance += ((guess[k] - start[k]) / units[k]) ** 2
            better, nearest = distance < nearest, min(distance, nearest)
        else:
            better, best = found == 0 and cost < best, min(cost, best)
        if better:
            for k in range(len(q)):
                q[k] = guess[k]
        if found and (attempt == 0 or not rivals or found == _RIVALS or attempt > 64):
            break
    cost, is_within = settle(problem, q, error)
    out[0], out[1] = misses(error, reach)
    if rivals and not found and len(seeds) > 1:
        # A miss beside the start beats a far one, if it will do or is as good.
        own_cost, will_do = settle(problem, start, error)
        is_exact = max(out[0], out[1]) < TOLERANCE
        if not is_exact and (will_do or (not is_within and own_cost < 1.001 * cost)):
            for k in range(len(q)):
                q[k] = start[k]
            out[0], out[1] = misses(error, reach)
