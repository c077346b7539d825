"""Straight moves from rest to rest."""

import math

import numpy as np

from clarke_core._errors import ClarkeError, require
from clarke_core._planning.trajectories.bounds import envelope
from clarke_core._planning.trajectories.move import Move, from_pieces, stretch
from clarke_core._robot import Array, Robot

# The C3 path primitive s(τ) of paper B, and the peaks of its first three derivatives.
PRIMITIVE = np.array([0.0, 0.0, 0.0, 0.0, 35.0, -84.0, 70.0, -20.0])
PEAKS = np.array([35 / 16, 84 / (5 * math.sqrt(5)), 52.5])


def straight_move(robot: Robot, start: Array, goal: Array, profile: str, least: float = 0) -> Move:
    """Return the move along the line from `start` to `goal`, lasting at least `least` seconds."""
    loads = np.abs((goal - start) @ envelope(robot, profile).rates).max(axis=1)
    # Below a microsecond of travel, Ruckig's own tolerances are larger than the move.
    if profile == "time_optimal" and loads[0] > 1e-6:
        move = _time_optimal(start, goal, loads)
        return stretch(move, max(1.0, least / move.duration))
    if profile == "paper":
        travel = _paper_travel(robot, goal - start)
        limits = robot.limits
        loads = np.maximum(loads, (travel / limits.velocity, travel / limits.acceleration, 0))
    return polynomial(start, goal, max(least, shortest_duration(loads)))


def shortest_duration(loads: Array) -> float:
    """Return paper B's eq. 17 [s], for travel over the velocity, acceleration and jerk limit."""
    return float(((PEAKS * loads) ** (1 / np.arange(1, 4))).max())


def polynomial(start: Array, goal: Array, duration: float) -> Move:
    """Return paper B's eq. 15 and 18."""
    coefficients = np.outer(PRIMITIVE, goal - start)
    coefficients[0] = start
    return from_pieces(duration, coefficients[None])


def _paper_travel(robot: Robot, change: Array) -> float:
    """Return the travel that paper B's eq. 20 and 21 amount to, without their 0/0."""
    bends = (block for block in robot._blocks if block.kind == "bend")
    ways = (math.sqrt(len(b.joint_names) / 2) * math.hypot(*change[b.coordinates]) for b in bends)
    return max(ways, default=0.0)


def _time_optimal(start: Array, goal: Array, loads: Array) -> Move:
    """Plan the progress along the line as one axis, so that the move stays on the manifold."""
    ruckig = require("ruckig", "the time_optimal profile")
    distance = float(loads[0])  # In units in which the velocity limit is 1.
    request, trajectory = ruckig.InputParameter(1), ruckig.Trajectory(1)
    request.current_position, request.target_position = [0.0], [distance]
    request.max_velocity, request.max_acceleration, request.max_jerk = distance / loads[:, None]
    try:
        ruckig.Ruckig(1).calculate(request, trajectory)
    except ruckig.RuckigError as error:
        raise ClarkeError(f"Ruckig cannot plan this move: {error}") from None
    profile = trajectory.profiles[0][0]
    t = np.array(profile.t)
    p, v, a, j = (
        np.array(values[: len(t)]) for values in (profile.p, profile.v, profile.a, profile.j)
    )
    progress = np.stack([p, v * t, a * t**2 / 2, j * t**3 / 6], axis=1) / distance
    coefficients = progress[..., None] * (goal - start)
    coefficients[:, 0] += start
    return from_pieces(t, coefficients)
