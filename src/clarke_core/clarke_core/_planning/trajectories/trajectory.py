"""Moves through points at given times, slowed only where a limit demands it."""

from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories.bounds import (
    ROUNDING,
    Envelope,
    envelope,
    piece_slowdown,
    rate_loads,
)
from clarke_core._planning.trajectories.corridor import STRAY, departures, hull, leaves, metric
from clarke_core._planning.trajectories.move import Move, from_pieces, join, stretch
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._planning.trajectories.smoothing import SMOOTHING, smooth
from clarke_core._planning.trajectories.spline import (
    SLACK,
    Knots,
    beyond_workspace,
    repeats,
    spline,
)
from clarke_core._planning.trajectories.time_scaling import attempts
from clarke_core._robot import Array, Robot

MAX_POINTS = 2001
AT_ONCE = 1e-6  # s. Times that are nearer than this are the same.
_NEGLIGIBLE = 1e-6  # Share of a limit below which a given rate is rounding, and means 0.
_LEEWAY = 1.02  # A trajectory that was planned right at the limits may be slowed by this much.
_RATES = ("velocity", "acceleration", "jerk")


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points (n, dof) within the limits, at rising times (n,) from 0 or later."""

    times: Array
    points: Array
    rates: Array  # (n, 2, dof): velocities and accelerations, and zeros where not `given`.
    given: Array  # (n, 2)


def plan_trajectory(
    robot: Robot, start: Array, trajectory: Trajectory, profile: str, smoothing: float = SMOOTHING
) -> tuple[Move, str]:
    """Return the move from rest at `start`, and in words how it differs from what was asked.

    Its last pieces end at the points, one each. It drives to a point at time 0 first, in `profile`.
    """
    limits = envelope(robot, "polynomial")  # The robot's own, without those of a profile.
    times, points, given = trajectory.times, trajectory.points, trajectory.given
    rates, moved = significant_rates(robot, trajectory), 0.0
    if not given.any():
        points, moved = smooth(robot, limits, times, points, smoothing)
    check_rest(robot, rates, len(times) - 1, "ends")
    if times[0] >= AT_ONCE:
        knots = _knots(
            robot,
            np.vstack([start, points]),
            np.concatenate([0 * rates[:1], rates]),
            np.vstack([[True, True], given]),
        )
        move = _timed(knots, limits, np.diff(times, prepend=0), first=0)
    else:
        check_rest(robot, rates, 0, "starts")
        move = straight_move(robot, start, points[0], profile)
        if len(times) > 1:
            move = join(
                move, _timed(_knots(robot, points, rates, given), limits, np.diff(times), 1)
            )
    noise = f"noise is smoothed, by up to {moved * 1e3:.2g} mm" if moved else ""
    return move, "; ".join(filter(None, [lateness(move, times[-1]), noise]))


def lateness(move: Move, asked: float) -> str:
    """Say by how much a move is slower than `asked` [s], if it is."""
    if (delay := move.duration - asked) < 1e-3:
        return ""
    return f"the limits slow the trajectory by {delay:.3g} s, to {move.duration:.4g} s"


def significant_rates(robot: Robot, trajectory: Trajectory) -> Array:
    """Return the trajectory's rates, with zeros for those that are only rounding."""
    shares = np.einsum("ijk,jkl->ijl", trajectory.rates, envelope(robot, "polynomial").rates[:2])
    return np.asarray(trajectory.rates * (np.abs(shares).max(axis=2, keepdims=True) > _NEGLIGIBLE))


def check_rest(robot: Robot, rates: Array, index: int, where: str) -> None:
    """Raise unless the rates of the point at which a move starts or ends can be honoured."""
    if rates[index, 0].any():
        raise ClarkeError(
            f"points[{index}] has a velocity, but a move {where} at rest: "
            "give zeros there, or leave the velocities out"
        )
    if rates[index, 1].any() and robot.limits.jerk:
        raise ClarkeError(
            f"points[{index}] has an acceleration, but under limits.jerk a move {where} with none"
        )


def _knots(robot: Robot, points: Array, rates: Array, given: Array) -> Knots:
    """Return knots that rest at both ends and at repeated points, unless rates are given there."""
    still = np.pad(repeats(envelope(robot, "polynomial"), points), 1, constant_values=False)
    rests = (still[:-1] | still[1:]) & ~rates[:, 0].any(axis=1)
    rests[[0, -1]] = True
    return Knots(robot, points, rates, given | rests[:, None], separate=True)


def _timed(knots: Knots, limits: Envelope, spans: Array, first: int) -> Move:
    """Return the move whose legs take `spans` or longer. Leg 0 leads to the point `first`."""
    asked = spline(knots, limits, spans)
    needed = piece_slowdown(limits, asked, spans).max()
    bound = knots.rates.any()  # Then slowing the whole move would change what was given.
    stray = _stray(knots, limits, asked, first) if bound else ""
    if not stray and needed <= (_LEEWAY if bound else 1 + ROUNDING):
        return stretch(from_pieces(spans, asked), needed if needed > 1 + ROUNDING else 1.0)
    _check_given_rates(knots, limits, first)
    best = None
    for slower, coefficients, excess in attempts(knots, limits, spans) if needed > 1 else ():
        if bound and _stray(knots, limits, coefficients, first):
            break
        move = stretch(from_pieces(slower, coefficients), max(excess.max(), 1.0))
        if excess.max() <= 1:
            return move
        if not bound and (best is None or move.duration < best.duration):
            best = move
    if best is None:
        raise ClarkeError(
            f"{stray or _overload(limits, asked, spans, first)}: "
            "change the given velocities and accelerations, or leave them out"
        )
    return best


def _check_given_rates(knots: Knots, limits: Envelope, first: int) -> None:
    for order, name in enumerate(_RATES[:2]):
        shares = np.abs(knots.rates[:, order] @ limits.rates[order]).max(axis=1)
        if shares.max() > 1 + ROUNDING:
            index = shares.argmax() + first - 1
            raise ClarkeError(f"the {name} of points[{index}] is {shares.max():.1%} of its limit")


def _stray(knots: Knots, limits: Envelope, coefficients: Array, first: int) -> str:
    """Say where the pieces leave their legs or the workspace, if they do."""
    offsets = hull(coefficients) * metric(knots.robot)
    outside = beyond_workspace(limits, coefficients, knots.points[0])
    (wrong,) = np.nonzero(leaves(offsets, SLACK) | outside.any(axis=1))
    if not wrong.size:
        return ""
    leg = wrong[0]
    length, aside, lost = (values[leg] * 1e3 for values in departures(offsets))
    if outside[leg].any():
        fault = "leave its workspace"
    elif aside > STRAY * length:
        fault = f"stray by {aside:.3g} mm from a leg of {round(length, 6):.3g} mm"
    else:
        fault = f"back up by {lost:.3g} mm"
    if knots.robot.stage and not outside[leg].any():
        fault += ", where an axis counts as the way of a tendon in the same time"
    return f"on the way to points[{leg + first}] the robot would {fault}"


def _overload(limits: Envelope, coefficients: Array, spans: Array, first: int) -> str:
    loads = rate_loads(limits, coefficients, spans, exact=True)
    leg, order = np.unravel_index(loads.argmax(), loads.shape)
    return (
        f"on the way to points[{leg + first}] the {_RATES[order]} would be "
        f"{loads.max():.0%} of its limit, and more time does not help"
    )
