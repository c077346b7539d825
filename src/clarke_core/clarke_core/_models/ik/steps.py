"""Damped least-squares steps within `Robot._limits`. They run as they are, or under numba."""

import math

import numpy as np

from clarke_core._robot import FIRST, HIGH, LOW, MIDDLE, PERIOD, SIZE, SPREAD, Array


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
            if limits[block, SPREAD] < math.pi:
                q[i], q[i + 1] = between_planes(limits, block, q[i], q[i + 1])
            shrink = high / max(math.sqrt(q[i] ** 2 + q[i + 1] ** 2), high)
            q[i], q[i + 1] = q[i] * shrink, q[i + 1] * shrink
        else:
            q[i] = min(max(q[i], limits[block, LOW]), high)


def between_planes(limits: Array, block: int, x: float, y: float) -> tuple[float, float]:
    """Return the nearest bend in the planes of that block."""
    middle, spread = limits[block, MIDDLE], limits[block, SPREAD]
    plane = (math.atan2(y, x) - middle + math.pi) % (2 * math.pi) - math.pi
    if abs(plane) <= spread:
        return x, y
    edge = middle + math.copysign(spread, plane)
    size = max(x * math.cos(edge) + y * math.sin(edge), 0.0)
    return size * math.cos(edge), size * math.sin(edge)


def unwind(limits: Array, start: Array, q: Array) -> None:
    """Take whole turns off `q`, or add them, as far as that leads nearer to `start`."""
    for block in range(len(limits)):
        i, period = int(limits[block, FIRST]), limits[block, PERIOD]
        if period > 0:
            fewest = math.ceil((limits[block, LOW] - q[i]) / period)
            most = math.floor((limits[block, HIGH] - q[i]) / period)
            q[i] += period * min(max(math.floor((start[i] - q[i]) / period + 0.5), fewest), most)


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
        if limits[block, SPREAD] < math.pi:
            x, y = pull(jac, error, k), pull(jac, error, k + 1)
            probe = margin * high / max(math.hypot(x, y), 1e-300)
            x, y = q[k] + probe * x, q[k + 1] + probe * y
            a, b = between_planes(limits, block, x, y)
            if a != x or b != y:
                size = max(math.hypot(a, b), 1e-300)
                keep_direction(jac, k, a / size, b / size)
        bend = math.sqrt(q[k] ** 2 + q[k + 1] ** 2)
        if bend > (1 - margin) * high:
            x, y = q[k] / bend, q[k + 1] / bend
            if x * pull(jac, error, k) + y * pull(jac, error, k + 1) > 0:
                keep_direction(jac, k, -y, x)


def keep_direction(jac: Array, k: int, x: float, y: float) -> None:
    """Leave to the bend in columns `k` and `k + 1` only the unit direction (x, y), or none."""
    for i in range(len(jac)):
        along = jac[i, k] * x + jac[i, k + 1] * y
        jac[i, k], jac[i, k + 1] = along * x, along * y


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
