"""Bringing a move to rest soon, without a step in position, velocity or acceleration."""

import numpy as np

from clarke_core._planning.trajectories.bounds import Envelope, envelope
from clarke_core._planning.trajectories.candidates import (
    SPANS,
    first_feasible,
    ramps,
    stopping_time,
)
from clarke_core._planning.trajectories.corridor import leaves, metric, outline
from clarke_core._planning.trajectories.move import Move, cut, join, quintics, state_at, states_at
from clarke_core._robot import Array, Robot

# How long the move may run on first, in stopping times. At a limit it may have no room to brake.
_DELAYS = np.array([0, 0.03, 0.1, 0.25, 0.5, *2.0 ** np.arange(20)])
_SHARES = np.linspace(0, 1, 7)  # Of the braking time: where the pieces along a curve meet.
_FINE_SHARES = np.linspace(0, 1, 25)
_PATIENCE = 2  # Keeping to a curve may take this many times as long as braking straight on.


def brake(robot: Robot, move: Move, profile: str) -> Move:
    """Return a move that begins as `move` does, and comes to rest on its path.

    It brakes straight on only where the path would make it take much longer.
    """
    state = state_at(move, 0)
    if not state[1:].any():
        return cut(move, 0, 0)
    limits = envelope(robot, profile)
    typical = stopping_time(limits, state)
    best, deadline = move, move.duration
    for delay in _DELAYS * typical:
        if delay >= deadline:
            break
        head, rest = cut(move, 0, delay), cut(move, delay, np.inf)
        straight = brake_straight(robot, limits, state_at(rest, 0))
        if straight and delay + straight.duration < best.duration:
            best = join(head, straight)
            if _is_on(robot, best, move):
                return best
            deadline = min(deadline, _PATIENCE * best.duration)
        spans = typical * SPANS[(SPANS > 0.5) & (delay + typical * SPANS < deadline)]
        # A profile's own limit on jerk is no reason to leave a path that was planned without it.
        if curved := _brake_along(envelope(robot, "polynomial"), rest, spans):
            return join(head, curved)
    return move if deadline == move.duration else best


def brake_on_path(robot: Robot, move: Move, profile: str) -> Move:
    """Do the same, but never leave the path: beside it there may be an obstacle."""
    state = state_at(move, 0)
    if not state[1:].any():
        return cut(move, 0, 0)
    limits = envelope(robot, profile)
    typical, loose = stopping_time(limits, state), envelope(robot, "polynomial")
    for delay in _DELAYS[_DELAYS * typical < move.duration] * typical:
        head, rest = cut(move, 0, delay), cut(move, delay, np.inf)
        straight = brake_straight(robot, limits, state_at(rest, 0))
        if straight and straight.duration < rest.duration and _is_on(robot, straight, rest):
            return join(head, straight)
        spans = typical * SPANS[(SPANS > 0.5) & (typical * SPANS < 2 * rest.duration)]
        if curved := _brake_along(loose, rest, spans):
            # One at a time, as no tick can interrupt a large step of NumPy.
            for span in spans[spans > 0.999 * curved.duration][:4, None]:
                if close := _brake_along(loose, rest, span, _FINE_SHARES):
                    return join(head, close) if close.duration < rest.duration else move
    return move


def brake_straight(robot: Robot, limits: Envelope, state: Array) -> Move | None:
    """Return the quickest stop from `state` in one piece that does not turn back, if one fits."""
    spans = stopping_time(limits, state) * SPANS
    stops = ramps(state, 0 * state[0], spans)
    # The speed (1 - u)² (v + (2 v + a T) u) changes its sign unless this holds.
    velocity, acceleration = state[1:] * metric(robot)
    onward = 3 * velocity @ velocity + velocity @ acceleration * spans >= 0
    found = first_feasible(limits, stops[onward], spans[onward])
    return found[1] if found else None


def _brake_along(limits: Envelope, move: Move, spans: Array, u: Array = _SHARES) -> Move | None:
    """Return `move` under a clock that slows to a halt, in the first of `spans` that fits."""
    span = spans[:, None]
    states = states_at(move, span * (u - u**3 + u**4 / 2))
    pace, change = (1 - 3 * u**2 + 2 * u**3)[:, None], (6 * u * (u - 1) / span)[..., None]
    states[:, :, 2] = states[:, :, 2] * pace**2 + states[:, :, 1] * change
    states[:, :, 1] *= pace
    steps, shape = span * np.diff(u), (-1, *states.shape[2:])
    pieces = quintics(states[:, :-1].reshape(shape), states[:, 1:].reshape(shape), steps.ravel())
    found = first_feasible(limits, pieces, steps)
    return found[1] if found else None


def _is_on(robot: Robot, stop: Move, move: Move) -> bool:
    """Tell whether `move` runs straight ahead for as far as `stop` goes."""
    here = move._coefficients[0, 0]
    path = outline(cut(move, 0, stop.duration), here) * metric(robot)
    way = (stop.goal - here) * metric(robot)
    along = path @ way / max(way @ way, 1e-300)
    aside = np.linalg.norm(path - np.outer(along, way), axis=1).max()
    return bool(aside < 1e-9 and along[-1] >= 1 and not leaves(path[None], 1e-12)[0])
