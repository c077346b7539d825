"""Starting a trajectory on a robot that still moves."""

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope, slowdown
from clarke_core._planning.trajectories.candidates import (
    SPANS,
    first_feasible,
    ramps,
    stopping_time,
)
from clarke_core._planning.trajectories.corridor import departures, hull, travels
from clarke_core._planning.trajectories.move import (
    Move,
    cut,
    from_pieces,
    join,
    quintics,
    state_at,
    states_at,
    stretch,
)
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._planning.trajectories.retargeting import braking_drift, is_direct, redirect
from clarke_core._planning.trajectories.trajectory import AT_ONCE
from clarke_core._robot import Array, Robot

PASSING = 2.5e-4  # m. Early points that lie this near the way to a later one are passed in one go.
_STALE = 1.0  # s by which a trajectory may be behind the robot, once it is sent and planned.
_SPANS = np.geomspace(1 / 30, 4, 72)  # Finer than for a goal: a point is met at speed.
_CHOICES = [round(1.5**n) - 1 for n in range(16)]  # Points at which to join.


def arrive(robot: Robot, move: Move, goal: Array, time: float) -> Move:
    """Return the move of a trajectory whose one point is `goal` at `time`, taking over `move`."""
    state = state_at(move, 0)
    if state[1:].any():
        return redirect(robot, move, goal, "polynomial", time)
    end = np.stack([goal, 0 * goal, 0 * goal])
    unit = from_pieces(1.0, quintics(state[None], end[None], np.ones(1)))
    return stretch(unit, max(time, slowdown(envelope(robot, "polynomial"), unit).max()))


def just_passed(robot: Robot, move: Move, path: Move, times: Array) -> int:
    """Return how many of the first points only tell where the robot was when they were sent.

    `path` is planned through points that were asked for at `times`, and `move` is under way.
    """
    if times[0] > _STALE / 10:
        return 0
    position, velocity, _ = state_at(move, 0) * travels(robot)
    knots = states_at(path, path._times[-len(times) : -1][times[:-1] <= _STALE])
    wake = knots[:, 0] * travels(robot) - position
    ages = np.clip(-wake @ velocity / max(velocity @ velocity, 1e-300), 0, _STALE)
    passed = np.linalg.norm(wake + np.outer(ages, velocity), axis=1) <= PASSING
    passed[1:] &= (knots[1:, 1] @ (velocity * travels(robot)) > 0) & (ages[1:] > 0)
    return int(np.cumprod(passed).sum())


def merge(robot: Robot, move: Move, path: Move, times: Array, has_rates: bool) -> Move | None:
    """Return a move that begins as `move` does and joins `path`, if it can do so directly.

    `path` is planned from rest, and ends with points that were asked for at `times`. Needing no
    run-up, the robot joins it a little way in, unless the points before have rates to honour.
    """
    limits, state = envelope(robot, "polynomial"), state_at(move, 0)
    if joined := _join(robot, state, path, times, has_rates):
        return joined
    if times[0] < AT_ONCE:
        return None
    # One quintic would carry the present velocity and acceleration too far along a slow leg.
    pace = (state_at(path, path._times[-len(times)])[0] - state[0]) / times[0]
    spans = stopping_time(limits, state - np.outer([0, 1, 0], pace)) * SPANS[SPANS > 1]
    if found := first_feasible(limits, ramps(state, pace, spans), spans):
        ramp = found[1]
        settled = np.stack([ramp.goal, pace, 0 * pace])
        if joined := _join(robot, settled, path, times - ramp.duration, has_rates):
            return join(ramp, joined)
    return None


def _join(robot: Robot, state: Array, path: Move, times: Array, has_rates: bool) -> Move | None:
    """Return the move from `state` that is over first, of those that join `path` in one piece."""
    limits = envelope(robot, "polynomial")
    stopping = stopping_time(limits, state)
    drift = braking_drift(state, stopping)
    edges = path._times[-len(times) :]
    knots = states_at(path, edges)
    offsets = (knots[:, 0] - state[0]) * travels(robot)
    first = int(abs(times[0]) < AT_ONCE)  # A point at time 0 is no rest that was asked for.
    options = []
    for k in sorted({min(choice, len(edges) - 1) for choice in _CHOICES}):
        if k > first and (
            has_rates or times[k] > 2 * stopping + _STALE or not knots[first:k, 1].any(axis=1).all()
        ):
            break
        if not _are_near_leg(offsets[None, : k + 1])[0]:
            continue
        typical = straight_move(robot, state[0], knots[k, 0], "polynomial").duration + stopping
        spans = np.unique(np.maximum(np.append(typical * _SPANS, 0), max(times[k], AT_ONCE)))
        pieces = quintics(state[None], knots[k : k + 1], spans)
        fit = is_direct(robot, hull(pieces), drift)
        if k > first:
            fit &= _are_near_leg(hull(pieces) * travels(robot))
        options += [(s - edges[k], s, k, p) for s, p in zip(spans[fit], pieces[fit], strict=True)]
    options.sort(key=lambda option: round(option[0], 9))
    found = first_feasible(
        limits, np.array([o[3] for o in options]), np.array([o[1] for o in options])
    )
    return join(found[1], cut(path, edges[options[found[0]][2]], np.inf)) if found else None


def _are_near_leg(offsets: Array) -> Array:
    """Tell which rows of points lie in order along the leg from 0 to their last one."""
    _, aside, lost = departures(offsets)
    return np.asarray((aside <= PASSING) & (lost <= PASSING))
