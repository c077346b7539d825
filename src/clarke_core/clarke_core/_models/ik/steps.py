"""Damped least-squares steps within `Robot._limits`. They run as they are, or under numba."""

import math

import numpy as np

from clarke_core._robot import FIRST, HIGH, LOW, SIZE, Array


def damped_step(jac: Array, error: Array, damping: float, step: Array) -> None:
    """Fill `step` with Jᵀ(JJᵀ + λI)⁻¹e. `compiled.py` has loops in place of LAPACK."""
    normal = jac @ jac.T
    least = 1e-15 * normal.trace()  # Less would be rounded away, and leave the matrix singular.
    step[:] = jac.T @ np.linalg.solve(normal + max(damping, least) * np.eye(len(error)), error)


def confine(limits: Array, q: Array) -> None:
    """Move `q` to the nearest configuration within `Robot._limits`."""
    for block in range(len(limits)):
        i, high = int(limits[block, FIRST]), limits[block, HIGH]
        if limits[block, SIZE] == 2:
            shrink = high / max(math.sqrt(q[i] ** 2 + q[i + 1] ** 2), high)
            q[i], q[i + 1] = q[i] * shrink, q[i + 1] * shrink
        else:
            q[i] = min(max(q[i], limits[block, LOW]), high)


def pull(jac: Array, error: Array, k: int) -> float:
    total = 0.0
    for i in range(len(error)):
        total += jac[i, k] * error[i]
    return total


def block_limits(limits: Array, q: Array, error: Array, jac: Array, margin: float) -> None:
    """Remove from `jac` the directions in which `error` pushes `q` against a limit.

    A limit counts as reached within `margin`, a fraction of its range.
    """
    for block in range(len(limits)):
        k, low, high = int(limits[block, FIRST]), limits[block, LOW], limits[block, HIGH]
        if limits[block, SIZE] == 1:
            if abs(q[k] - (high if pull(jac, error, k) > 0 else low)) <= margin * (high - low):
                for i in range(len(error)):
                    jac[i, k] = 0.0
            continue
        bend = math.sqrt(q[k] ** 2 + q[k + 1] ** 2)
        if bend > (1 - margin) * high:
            x, y = q[k] / bend, q[k + 1] / bend
            if x * pull(jac, error, k) + y * pull(jac, error, k + 1) > 0:
                for i in range(len(error)):
                    outward = jac[i, k] * x + jac[i, k + 1] * y
                    jac[i, k] -= outward * x
                    jac[i, k + 1] -= outward * y


def take_step(
    limits: Array,
    units: Array,
    q: Array,
    error: Array,
    jac: Array,
    damping: float,
    drag: float | None,
    out: Array,
) -> None:
    """Fill `out` with `q` after a step, which ends at any limit.

    A `drag` is added to the damping. Its few short steps must not be wasted against a limit, so the
    other directions make up for what a limit cuts off. With None, numba leaves all that out.
    """
    if drag is not None:
        damping += drag
    damped_step(jac, error, damping, out)
    for k in range(len(q)):
        out[k] = q[k] + out[k] * units[k]
    if drag is not None:
        wanted, free, step = out.copy(), jac.copy(), np.empty(len(q))
        confine(limits, out)
        # What the step leaves of the error pulls the way that the step goes.
        block_limits(limits, out, error - jac @ ((wanted - q) / units), free, 1e-6)
        damped_step(free, jac @ ((wanted - out) / units), damping, step)
        out += step * units
    confine(limits, out)
