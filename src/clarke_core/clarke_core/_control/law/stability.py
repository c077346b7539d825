"""Stability of the control law on a PT1 plant, from the poles of the sampled loop."""

import math

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Gain, Gains

MAX_DELAY = 100


def decay(time_constant: float, rate: float) -> float:
    """Return a = exp(−dt/τ): what a first-order lag keeps of its state in one tick."""
    return math.exp(-1 / (rate * time_constant)) if time_constant > 0 else 0.0


def gain_matrix(gain: Gain, dof: int) -> Array:
    """Return a gain as (dof, dof). Further coordinates take the mean of a 2x2 gain's diagonal."""
    bend = np.array(gain) if isinstance(gain, tuple) else gain * np.eye(2)
    matrix: Array = np.eye(dof) * np.trace(bend) / 2
    matrix[:2, :2] = bend
    return matrix


def largest_pole(gains: Gains, rate: float, time_constant: float, delay: int = 0) -> float:
    """Return the magnitude of the slowest pole, with commands arriving `delay` ticks late."""
    # Scalar gains make identical loops, so one stands for all.
    size = 3 if any(isinstance(g, tuple) for g in (gains.kp, gains.ki, gains.kd)) else 1
    kp, ki, kd = (gain_matrix(g, 3)[:size, :size] for g in (gains.kp, gains.ki, gains.kd))
    a, keep = decay(time_constant, rate), decay(gains.derivative_filter, rate)
    # Each name is the matrix that picks its part from the state.
    position, previous, slope, integral, *queue = np.split(np.eye(size * (4 + delay)), 4 + delay)
    error = -position
    slope = keep * slope + (1 - keep) * rate * (error - previous)
    # Only what ki can reach is kept: the rest is a pole at 1 that nothing excites.
    integral = ki @ np.linalg.pinv(ki) @ integral + ki @ error / rate
    queue.insert(0, kp @ error + integral + kd @ slope)
    position = a * position + (1 - a) * queue.pop()
    step = np.vstack([position, error, slope, integral, *queue])
    return float(np.abs(np.linalg.eigvals(step)).max())


def check_gains(gains: Gains, rate: float, time_constant: float) -> None:
    """Raise if the loop is unstable even without delay."""
    pole = largest_pole(gains, rate, time_constant)
    if pole >= 1 - 1e-12:
        a = decay(time_constant, rate)
        raise ClarkeError(
            f"kp {gains.kp}, ki {gains.ki} and kd {gains.kd} are unstable at {rate:g} Hz with a "
            f"time constant of {time_constant:g} s (pole {pole:.3g}); "
            f"kp alone must stay below {(1 + a) / (1 - a):.4g}"
        )


def tolerated_delay(gains: Gains, rate: float, time_constant: float) -> int:
    """Return the most ticks of delay, up to `MAX_DELAY`, before the loop first turns unstable."""
    for delay in range(1, MAX_DELAY + 1):
        if largest_pole(gains, rate, time_constant, delay) >= 1:
            return delay - 1
    return MAX_DELAY
