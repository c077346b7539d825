"""Moves along a curve that is known by close points.

A via spline chooses its way together with its times. Here the curve's slope and curvature come from
the points alone, and the timing only sets the pace.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.least_jerk import least_jerk, parabolas
from clarke_core._planning.trajectories.move import Move, from_pieces, quintics, stretch
from clarke_core._planning.trajectories.spline import Knots, beyond_workspace
from clarke_core._planning.trajectories.time_scaling import attempts
from clarke_core._robot import Array, Robot

_CORNER = 0.5  # The cosine of a turn between two legs, at which the robot stops.
_RIPPLE = 1.005  # By which the pace may pass the clock's, so that rounding slows nothing.
_GOOD_ENOUGH = 1.01  # A move that is this near its limits is slowed as a whole.


def curve_move(robot: Robot, points: Array, places: Array, clock: Array) -> Move:
    """Return the move from rest to rest whose pieces end at `points` (n, dof), within the limits.

    `places` (n, m) stand for the points where lengths and corners are measured, and no two in a row
    are the same. The move is nowhere faster than one that passes them at the times `clock` (n,).
    """
    limits, legs = envelope(robot, robot.profile), np.diff(places, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    stops = np.ones(len(points), dtype=bool)
    stops[1:-1] = (legs[:-1] * legs[1:]).sum(axis=1) < _CORNER * lengths[:-1] * lengths[1:]
    # The clock is one more coordinate, with an actuator whose only limit is on its velocity.
    rates, values = np.pad(limits.rates, ((0, 0), (0, 1), (0, 1))), np.column_stack([points, clock])
    rates[0, -1, -1], least = 1 / _RIPPLE, np.diff(clock) if clock.any() else None
    knots = Knots(robot, values, np.zeros((len(points), 2, 1)), np.outer(stops, [True] * 2))
    derivatives = _derivatives(knots.legs / lengths[:, None], lengths, stops)
    while True:
        best, pieces = None, partial(_pieces, knots, derivatives, lengths)
        for spans, coefficients, needed in attempts(
            knots, replace(limits, rates=rates), least, pieces
        ):
            move = stretch(from_pieces(spans, coefficients[..., :-1]), max(needed.max(), 1.0))
            best = move if best is None or move.duration < best.duration else best
            if needed.max() <= _GOOD_ENOUGH:
                break
        assert best is not None
        # A block that rests at both ends of a piece goes straight, and so keeps its convex limit.
        wrong = np.pad(beyond_workspace(limits, best._coefficients, points[0]), ((1, 1), (0, 0)))
        blamed = ((wrong[:-1] | wrong[1:]) @ limits.owners)[:, None] & (derivatives[..., :-1] != 0)
        if not blamed.any():
            return best
        derivatives[..., :-1][blamed] = 0


def _derivatives(slopes: Array, lengths: Array, stops: Array) -> Array:
    """Return the curve's first two derivatives (n, 2, m). Those at a corner do not spread."""
    found = np.pad(parabolas(slopes, lengths), ((1, 1), (0, 0), (0, 0)))
    is_fixed = np.convolve(stops, [1, 1, 1])[1:-1] > 0
    return least_jerk(slopes, lengths, found, np.outer(is_fixed, [True] * 2))


def _pieces(knots: Knots, derivatives: Array, lengths: Array, spans: Array) -> Array:
    """Return the coefficients of pieces along the curve that take `spans`."""
    paces = (lengths / spans)[:, None]
    slope, curvature = derivatives.swapaxes(0, 1)
    on_time = 1 / np.maximum(slope[1:-1, -1:], 1e-100)  # The pace of the clock.
    fastest = np.minimum(2 * np.minimum(paces[:-1], paces[1:]), on_time)
    spare = 1 - (knots.legs[:, -1] / spans)[:, None]  # A leg with none cannot make up for its ends.
    slowest = on_time * np.maximum(1 - 3 * np.minimum(spare[:-1], spare[1:]), 0)
    reach = 4 / np.maximum(spans[:-1], spans[1:])[:, None]

    def confine(rates: Array) -> Array:
        """Within these bounds, no piece backs up, or runs ahead of its end or of the clock."""
        speed = np.minimum(np.maximum(rates[:, 0], slowest), fastest)
        even, leeway = -curvature[1:-1, -1:] * speed**2 * on_time, reach * (on_time - speed)
        push = np.minimum(np.maximum(rates[:, 1], even - leeway), even + leeway)
        return np.stack([speed, np.minimum(np.maximum(push, -reach * speed), reach * speed)], 1)

    speed, push = least_jerk(paces, spans, knots.rates, knots.fixed, confine).swapaxes(0, 1)
    states = np.stack([knots.points, slope * speed, curvature * speed**2 + slope * push], axis=1)
    return quintics(states[:-1], states[1:], spans)
