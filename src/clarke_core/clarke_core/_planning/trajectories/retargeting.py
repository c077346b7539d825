"""Sending a move under way to a new goal, without a step in position, velocity or acceleration.

Quintics of many durations are tried, which leave the old move now or a moment later. The quickest
wins that goes the direct way and passes an exact check of every limit. If none does, the robot
brakes and then moves straight.
"""

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.braking import brake
from clarke_core._planning.trajectories.candidates import SPANS, first_feasible, stopping_time
from clarke_core._planning.trajectories.corridor import STRAY, departures, hull, metric, outline
from clarke_core._planning.trajectories.move import Move, cut, join, quintics, state_at
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._robot import Array, Robot

_DELAYS = (0.0, 0.03, 0.1, 0.25, 0.5)  # In stopping times.
_TAIL = 0.5  # s. A polynomial creeps up to its goal, which is no reason to replace it.
_MARGIN = 1.25  # On how far braking would carry the robot.


def redirect(robot: Robot, move: Move, goal: Array, profile: str, least: float = 0) -> Move:
    """Return a move that begins as `move` does, ends at `goal`, and lasts at least `least`."""
    state = state_at(move, 0)
    if not state[1:].any():
        return straight_move(robot, state[0], goal, profile, least)
    limits = envelope(robot, profile)
    stopping = stopping_time(limits, state)
    typical = straight_move(robot, state[0], goal, "polynomial").duration + stopping
    patience = 1.5 * max(typical, least)
    drift = braking_drift(state, stopping)
    if (
        np.abs(move.goal - goal).max() < 1e-12
        and least <= move.duration < patience + _TAIL
        and is_direct(robot, outline(move, state[0])[None], drift)[0]
    ):
        return move
    spans = typical * SPANS
    spans = np.append(least, spans[spans > least]) if least else spans
    end = np.stack([goal, 0 * goal, 0 * goal])[None]
    direct = None
    for delay in stopping * np.array(_DELAYS):
        head, leaving = cut(move, 0, delay), state_at(move, delay)
        pieces = quintics(leaving[None], end, spans)
        before = outline(head, state[0]) if delay else np.zeros((0, robot.dof))
        outlines = np.hstack(
            [np.tile(before, (len(spans), 1, 1)), hull(pieces) + (leaving[0] - state[0])]
        )
        fit = is_direct(robot, outlines, drift)
        if found := first_feasible(limits, pieces[fit], spans[fit]):
            direct = join(head, found[1])
            break
    # Braking first may be a little quicker, but under a stream of goals it would never end.
    if direct and direct.duration < patience:
        return direct
    stop = brake(robot, move, profile)
    after = join(stop, straight_move(robot, stop.goal, goal, profile, least - stop.duration))
    return direct if direct and direct.duration < after.duration else after


def braking_drift(state: Array, time: float) -> Array:
    """Return about how far, with a margin, a state moves on while it comes to rest in `time`."""
    return np.asarray(_MARGIN * state[1] * time / 2)


def is_direct(robot: Robot, outlines: Array, drift: Array) -> Array:
    """Tell which `outlines` (n, points, dof), from 0 to one goal, make no needless detour.

    They may stray as a spline does, and as far aside, back or past the goal as `drift` leads.
    """
    drift = drift * metric(robot)
    lengths, aside, lost = departures(outlines * metric(robot))
    length = lengths[0]
    ahead = drift @ (outlines[0, -1] * metric(robot)) / max(length, 1e-300)
    forced = max(-ahead, ahead - length, 0)
    room = max(STRAY * length, np.sqrt(max(drift @ drift - ahead**2, 0) + forced**2))
    return np.asarray((aside <= room + 1e-9) & (lost <= forced + 1e-9))
