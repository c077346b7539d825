"""Moves along straight legs with rounded corners, which never leave the hull of their points.

Each leg has a steady velocity, and a ramp around each corner leads to the next. Legs are slowed
until their ramps fit. The ramps are cubic in velocity, so the acceleration has no step.
"""

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.move import Move, from_pieces
from clarke_core._planning.trajectories.spline import repeats
from clarke_core._robot import Array, Robot

_GENTLE = 0.3  # Of the shorter leg's time, which even a slight corner takes.


def blended_move(robot: Robot, points: Array, profile: str) -> tuple[Move, Array]:
    """Return the move from rest to rest past `points` (n, dof), and when it passes each."""
    limits = envelope(robot, profile)
    distinct = np.append(True, ~repeats(limits, points))
    corners = points[distinct]
    corners[-1] = points[-1]
    legs = np.diff(corners, axis=0)
    loads = legs @ limits.rates
    spans, rates = np.abs(loads[0]).max(axis=1), np.zeros((2, len(corners) + 1, loads.shape[2]))
    shortest, crowding = np.zeros(len(corners)), np.ones(len(corners) + 1)
    while True:
        rates[:, 1:-1] = loads[1:] / spans[:, None]
        push, jolt = np.abs(rates[:, 1:] - rates[:, :-1]).max(axis=2)
        shortest[1:-1] = _GENTLE * np.minimum(spans[:-1], spans[1:])
        ramps = np.maximum(np.maximum(1.5 * push, np.sqrt(6 * jolt)), shortest)
        crowding[1:-1] = (ramps[:-1] + ramps[1:]) / (2 * spans)
        if crowding.max() <= 1:
            break
        # A neighbour gives way too, but less: it may be long, and need not be slow throughout.
        worst = np.maximum(crowding[1:-1] ** 0.4, np.maximum(crowding[:-2], crowding[2:]) ** 0.2)
        spans = spans * np.where(worst > 1, np.clip(worst, 1.02, 1.5), 1)
    velocities = np.zeros((len(corners) + 1, robot.dof))
    velocities[1:-1] = legs / spans[:, None]
    before, after = velocities[:-1] * ramps[:, None], velocities[1:] * ramps[:, None]
    times, pieces = np.zeros(2 * len(legs) + 1), np.zeros((2 * len(legs) + 1, 5, robot.dof))
    times[::2], times[1::2] = ramps, spans * (1 - crowding[1:-1])
    pieces[::2, 0], pieces[::2, 1] = corners - before / 2, before
    pieces[::2, 3], pieces[::2, 4] = after - before, (before - after) / 2
    pieces[1::2, 0], pieces[1::2, 1] = (
        (corners + after / 2)[:-1],
        velocities[1:-1] * times[1::2, None],
    )
    passes = ramps[0] / 2 + np.append(0, np.cumsum(spans))
    return from_pieces(times, pieces), passes[np.cumsum(distinct) - 1]
