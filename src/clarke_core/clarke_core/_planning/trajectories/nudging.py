"""Shifting a move while it runs, by as much as the limits allow."""

import numpy as np

from clarke_core._planning.trajectories.bounds import (
    ROUNDING,
    Envelope,
    allowed_loads,
    envelope,
    position_loads,
    rate_loads,
    slowdown,
)
from clarke_core._planning.trajectories.move import Move, add, states_at, stretch
from clarke_core._planning.trajectories.point_to_point import polynomial, shortest_duration
from clarke_core._robot import Array, Robot, clamp

NUDGE_TIME = 0.1  # s that a small shift takes.
_LONGEST = 0.6  # s. A shift that would take longer is made in parts.
NUDGE_ROOM = 0.8  # Share of the limits that a move takes, if it is to be shifted on its way.
_GRID = np.linspace(0, 1, 25)


def nudge(robot: Robot, move: Move, shift: Array, profile: str) -> Move:
    """Return `move` plus a smooth step toward `shift` (dof,), which begins at once.

    The sum keeps every limit, so the step may be shorter, or nothing. Steps may overlap.
    """
    limits, goal = envelope(robot, profile), move.goal
    shift = clamp(robot, goal + shift) - goal
    needed = shortest_duration(np.abs(shift @ limits.rates).max(axis=1)) / NUDGE_ROOM
    least = float(np.clip(needed, NUDGE_TIME, max(_LONGEST, NUDGE_TIME)))
    steps = [polynomial(0 * shift, shift, span) for span in (least, 2 * least)]
    shares = [_share(limits, move, step) for step in steps]
    best = int(shares[1] > 2 * shares[0])
    allowed = allowed_loads(limits, move.position(0))
    for share in shares[best] * np.array([1.0, 0.5, 0.1]) if shares[best] > 0.01 else ():
        step = polynomial(0 * shift, share * shift, steps[best].duration)
        total = add(move, step)
        own = np.searchsorted(total._times, step.duration)  # The later pieces keep their rates.
        spans = np.diff(total._times)[:own]
        rates = rate_loads(limits, total._coefficients[:own], spans, exact=True, least=1)
        if rates.max() <= 1 + ROUNDING and _is_inside(limits, total, allowed):
            return total
    return move


def with_room(robot: Robot, move: Move, profile: str) -> Move:
    """Return `move`, slowed if it comes so near the limits that they would leave no nudge."""
    if move.duration == 0:
        return move
    return stretch(move, max(1.0, slowdown(envelope(robot, profile), move).max() / NUDGE_ROOM))


def _share(limits: Envelope, move: Move, step: Move) -> float:
    """Return how much of `step` the rate limits allow, at a few instants."""
    times = _GRID * step.duration
    used, added = (
        np.concatenate([states_at(m, times)[:, 1:], m.jerk(times)[:, None]], axis=1).swapaxes(0, 1)
        @ limits.rates
        for m in (move, step)
    )
    room = np.maximum(0.97 - used * np.sign(added), 0)
    matters = np.abs(added) > 1e-9
    return float((room[matters] / np.abs(added[matters])).min(initial=1.0))


def _is_inside(limits: Envelope, move: Move, allowed: Array) -> bool:
    return bool((position_loads(limits, move._coefficients, exact=True, least=1) <= allowed).all())
