"""Moving at a given velocity, for as long as it is asked for."""

import math

import numpy as np

from clarke_core._planning.trajectories.bounds import Envelope, envelope
from clarke_core._planning.trajectories.braking import brake, brake_straight
from clarke_core._planning.trajectories.candidates import (
    SPANS,
    first_feasible,
    inside,
    ramps,
    stopping_time,
)
from clarke_core._planning.trajectories.corridor import hull, metric
from clarke_core._planning.trajectories.move import Move, cut, from_pieces, join, state_at
from clarke_core._robot import Array, Robot, actuation

_LAG = 0.4  # s by which the robot may follow a change of rates.


def jog(robot: Robot, move: Move, velocity: Array, hold: float, profile: str) -> Move:
    """Return a move that turns `move` toward `velocity`, and brakes after `hold` seconds.

    As it ends at rest, a jog stops by itself when nothing renews it.
    """
    limits = envelope(robot, profile)
    state = state_at(move, 0)
    wanted = jog_rates(limits, velocity)
    change = np.stack([state[0], wanted - state[1], state[2]])
    spans = max(stopping_time(limits, change), hold / 2) * SPANS[SPANS > 0.3]
    pieces = ramps(state, wanted, spans)
    onward = _go_on(pieces * metric(robot), state[1] * metric(robot), wanted * metric(robot))
    if found := first_feasible(limits, pieces[onward], spans[onward]):
        ramp = found[1]
        pursuit = join(ramp, from_pieces(hold, np.stack([ramp.goal, wanted * hold])[None]))
        if stop := brake_straight(robot, limits, state_at(pursuit, hold)):
            planned = join(cut(pursuit, 0, hold), stop)
            if inside(limits, planned._coefficients, exact=True).all():
                return planned
    return brake(robot, move, profile)


def jog_rates(limits: Envelope, velocity: Array) -> Array:
    """Return `velocity`, slowed to what a jog may have."""
    return np.asarray(velocity / max(1.0, np.abs(velocity @ limits.rates[0]).max() / 0.9))


def stoppable_share(robot: Robot, rates: Array, seconds: float) -> float:
    """Return the share of `rates` that can still stop where they would be after `seconds`."""
    actuators, seconds = actuation(robot), max(seconds, 0.0)
    # A smooth brake is taken to cover twice the way that full deceleration would.
    braking = (np.abs(actuators.matrix @ rates) / actuators.acceleration).max()
    return min(1.0, 2 * seconds / (_LAG + math.sqrt(_LAG**2 + 4 * braking * seconds)))


def share_within_limits(robot: Robot, q: Array, rates: Array) -> float:
    """Return the share of `rates` that can still stop before a limit. A jog refuses any more."""
    limits = envelope(robot, robot.profile)
    places, changes = q @ limits.axes - limits.centres, rates @ limits.axes
    ahead, squares = (places * changes).sum(axis=0), (changes * changes).sum(axis=0)
    roots = np.sqrt(np.maximum(ahead**2 + squares * (1 - (places * places).sum(axis=0)), 0))
    seconds = (roots - ahead)[squares > 0] / squares[squares > 0]
    return stoppable_share(robot, rates, seconds.min()) if len(seconds) else 1.0


def _go_on(pieces: Array, velocity: Array, wanted: Array) -> Array:
    """Tell which ramps do not back up, as one from a hard brake can, unless that is `wanted`."""
    if velocity @ wanted < 0:
        return np.ones(len(pieces), dtype=bool)
    return np.asarray(np.diff(hull(pieces) @ (velocity + wanted)).min(axis=1) >= -1e-20)
