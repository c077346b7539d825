"""Gains from a plant's time constant, noise and delay."""

import math

import numpy as np

from clarke_core._control.law.loop import Loop
from clarke_core._control.law.stability import decay, largest_pole
from clarke_core._errors import rounded
from clarke_core._robot import Gains, Robot

# Feedforward removes the lag that is known. Feedback is there for this share that is not.
_LAG_UNCERTAINTY = 0.05
_TYPICAL_SPEED = 0.3  # RMS over the joints in random moves, as a share of the limit.


def propose_gains(robot: Robot, loop: Loop, delay: int) -> Gains:
    """Return the feedforward, and the kp with the least expected error of those that are robust.

    A robust kp stays stable when doubled, with twice the delay and one tick more.
    """
    a = decay(loop.time_constant, loop.rate)
    lag = (1 / (1 - a) + delay) / loop.rate
    speed, share = _noisiest(robot)
    drift = _LAG_UNCERTAINTY * lag * _TYPICAL_SPEED * speed
    variance = loop.noise**2 / 3 * share  # Of uniform noise.
    z = np.exp(1j * np.linspace(0, np.pi, 20_000))
    plant = (1 - a) / (z - a) / z**delay
    best, least = 0.0, drift**2
    for loop_gain in np.geomspace(1e-4, 1, 60):
        kp = rounded(loop_gain / (1 - a), 2)
        if largest_pole(Gains(kp=2 * kp), loop.rate, loop.time_constant, 2 * delay + 1) >= 1:
            break
        error = (
            variance * np.mean(np.abs(kp * plant / (1 + kp * plant)) ** 2) + (drift / (1 + kp)) ** 2
        )
        if error < least:
            best, least = kp, error
    return Gains(kp=best, feedforward=round(lag, 3 - math.floor(math.log10(lag))))


def _noisiest(robot: Robot) -> tuple[float, float]:
    """Return the speed [m/s] and the share of the noise's variance of the part that it harms most.

    All parts have the same gains. The projection of n joints onto a bend keeps 2 / n, or 1 / n.
    """
    parts = []
    for part, _, _ in robot._parts:
        block = part._blocks[0]
        speed = block.velocity * block.travel if block.velocity else robot.limits.velocity
        parts.append((speed, part._bends / part.joints if part.joints else 1.0))
    return max(parts, key=lambda part: part[1] / part[0] ** 2)
