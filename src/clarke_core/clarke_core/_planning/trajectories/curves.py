"""Moves along a curve that is known by close points. Unlike a via spline's, its way is not in doubt.

So the curve's slope and curvature come from the points alone, and the timing only sets the pace.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.move import Move, from_pieces, quintics, stretch
from clarke_core._planning.trajectories.spline import Knots, beyond_workspace
from clarke_core._planning.trajectories.time_scaling import attempts
from clarke_core._robot import Array, Robot

_CORNER = 0.5  # The cosine of a turn between two legs, at which the robot stops.
_GOOD_ENOUGH = 1.01  # A move that is this near its limits is slowed as a whole.


def curve_move(robot: Robot, points: Array, places: Array, clock: Array, profile: str) -> Move:
    """Return the move from rest to rest whose pieces end at `points` (n, dof), within the limits.

    `places` (n, m) stand for the points where lengths and corners are measured, and no two in a row
    are the same. The move is nowhere faster than one that passes them at the times `clock` (n,).
    """
    limits, legs = envelope(robot, profile), np.diff(places, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    stops = np.ones(len(points), dtype=bool)
    stops[1:-1] = (legs[:-1] * legs[1:]).sum(axis=1) < _CORNER * lengths[:-1] * lengths[1:]
    # The clock is one more coordinate, with an actuator whose only limit is a velocity of 1.
    rates, values = np.pad(limits.rates, ((0, 0), (0, 1), (0, 1))), np.column_stack([points, clock])
    rates[0, -1, -1] = 1
    knots = Knots(robot, values, np.zeros((len(points), 2, 1)), np.outer(stops, [True] * 2))
    derivatives = _derivatives(knots.legs / lengths[:, None], lengths)
    while True:
        best, pieces = None, partial(_pieces, knots, derivatives, lengths)
        for spans, coefficients, needed in attempts(knots, replace(limits, rates=rates), None, pieces):
            move = stretch(from_pieces(spans, coefficients[..., :-1]), needed.max())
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


def _derivatives(slopes: Array, lengths: Array) -> Array:
    """Return the first two derivatives (n, 2, m) at the ends of legs with `slopes` (n - 1, m).

    They are those of a parabola through each point and its neighbours, and then of a cubic that also
    has the change of their curvature. At the two ends they are 0.
    """
    early, late = lengths[:-1, None], lengths[1:, None]
    found = np.zeros((len(lengths) + 1, 2, slopes.shape[1]))
    found[1:-1, 0] = (late * slopes[:-1] + early * slopes[1:]) / (early + late)
    found[1:-1, 1] = 2 * (slopes[1:] - slopes[:-1]) / (early + late)
    thirds = np.diff(found[1:-1, 1], axis=0) / ((early + late)[:-1] + late[1:]) * 3
    # The smaller of two that agree, so that a kink nearby is not felt.
    third = np.median([thirds[:-1], thirds[1:], 0 * thirds[1:]], axis=0)
    found[2:-2, 0] -= third * (early * late)[1:-1] / 6
    found[2:-2, 1] -= third * (late - early)[1:-1] / 3
    return found


def _pieces(knots: Knots, derivatives: Array, lengths: Array, spans: Array) -> Array:
    """Return the coefficients of pieces along the curve that take `spans`."""
    paces = lengths / spans
    speed, push = _derivatives(paces[:, None], spans)[..., 0].T * ~knots.stops
    # Within these bounds, no piece runs ahead of its end or backs up.
    speed[1:-1] = speed[1:-1].clip(0, 2 * np.minimum(paces[:-1], paces[1:]))
    most = 4 * speed[1:-1] / np.maximum(spans[:-1], spans[1:])
    push[1:-1] = push[1:-1].clip(-most, most)
    slope, curvature = derivatives[:, 0], derivatives[:, 1]
    rates = slope * speed[:, None], curvature * speed[:, None] ** 2 + slope * push[:, None]
    states = np.stack([knots.points, *rates], axis=1)
    return quintics(states[:-1], states[1:], spans)
