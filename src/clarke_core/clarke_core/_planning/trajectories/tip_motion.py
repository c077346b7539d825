"""Motion of the tip in space: straight lines and jogging."""

import math

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import (
    Tolerance,
    as_targets,
    block_limits,
    damped_step,
    is_exact,
    tip_jacobian,
)
from clarke_core._planning.trajectories.effector import Effector, Tip
from clarke_core._planning.trajectories.move import Move
from clarke_core._planning.trajectories.overload import within_tension
from clarke_core._planning.trajectories.tip_goal import (
    EXACT,
    GOAL_TOLERANCE,
    out_of_reach,
)
from clarke_core._planning.trajectories.tip_line import Line, follow
from clarke_core._planning.trajectories.via import spline_move
from clarke_core._robot import (
    Array,
    Robot,
    actuation,
    as_configuration,
    as_duration,
    as_finite,
    total_length,
)

JOG_CONE = math.radians(45)  # How far a jog may take the tip off the wanted direction.
_STRIDES = (0.1, 0.03, 0.01)  # rad between the points of a line
_SWING = 3  # A line may take so many times a free move's way, and one radian more.
_JOG_DELAY = 0.2  # s for which rates may stay in force before the robot brakes.
_SLOWEST = 0.05  # Of a radian or of the robot's length: the least unit of an axis in a jog.
_PASSES = 3


def plan_line(
    robot: Robot,
    start: ArrayLike,
    target: ArrayLike,
    *,
    direction: ArrayLike | None = None,
    duration: float = 0.0,
    position_tolerance: float = GOAL_TOLERANCE.position,
    orientation_tolerance: float = GOAL_TOLERANCE.orientation,
) -> Move:
    """Return the move from rest at `start` whose tip stays within 0.1 mm of the line to `target`.

    `target` and `direction` are as in `solve_ik`. An orientation turns evenly along the line, to
    0.1°. A target may be out of reach by the tolerances [m, rad]: the line then ends beside it.
    """
    first, least = as_configuration(robot, start, "start"), as_duration(duration)
    tolerance = Tolerance(position_tolerance, orientation_tolerance)
    return within_tension(robot, line_move(Tip(robot), first, target, direction, least, tolerance))


def line_move(
    tip: Effector,
    first: Array,
    target: ArrayLike,
    direction: ArrayLike | None,
    least: float,
    tolerance: Tolerance,
) -> Move:
    """Do the work of `plan_line`, for the tip or for a marker."""
    robot, end = tip.robot, tip.nearest(target, first, direction, tolerance)
    if not end.success:
        raise ClarkeError(out_of_reach(end, tolerance))
    if is_exact(end):
        tolerance = Tolerance(
            min(tolerance.position, EXACT.position), min(tolerance.orientation, EXACT.orientation)
        )
    mode, goal = as_targets(target, direction)
    line = Line(tip.poses(first), tip.poses(end.q), mode)
    direct = np.array([first, end.q])
    # The direct way comes first: near a singular pose, the exact line can take a wide swing.
    for stride in (None, *_STRIDES):
        points = follow(tip, line, first, stride, goal, tolerance) if stride else direct
        _check_swing(robot, points, direct)
        move = spline_move(robot, points, robot.profile, least)
        samples = max(9, 256 // len(move._times))
        times = np.linspace(move._times[:-1], move._times[1:], samples, axis=1).ravel()
        if not (fault := line.fault(tip.poses(move.position(times)))):
            return move
    raise ClarkeError(f"the tip cannot follow the line: {fault}")


def _check_swing(robot: Robot, points: Array, direct: Array) -> None:
    way, least = (
        np.linalg.norm(np.diff(path, axis=0) / robot._units, axis=1).sum()
        for path in (points, direct)
    )
    if way > _SWING * least + 1:
        raise ClarkeError(
            f"the line passes near a singular pose: the robot would swing through "
            f"{math.degrees(way):.0f} deg, where a free move takes {math.degrees(least):.0f} deg"
        )


def jog_velocity(robot: Robot, q: Array, twist: ArrayLike) -> Array:
    """Return the rates of `q` that come nearest to a tip twist (6,), in the base frame.

    Without an angular part, the orientation is left free. Segments do not push into their limits.
    The rates are slow enough to brake before the tip would leave `JOG_CONE`, and else zero.
    """
    length = total_length(robot)
    wanted = as_finite(twist, "twist", ("vx", "vy", "vz", "wx", "wy", "wz"))
    weights = np.repeat([1 / length, float(wanted[3:].any())], 3)
    wanted = wanted * weights / max(1.0, np.abs(wanted).max() / 100)
    units = jog_units(robot)
    step = _step_within_limits(robot, q, tip_jacobian(robot, q) * weights[:, None] * units, wanted)

    actuators = actuation(robot)
    speeds = np.abs(actuators.matrix @ (step * units))
    scales = 0.8 ** np.arange(16) / max(1.0, (speeds / actuators.velocity).max())
    # Smooth braking is taken to cover twice the way that full deceleration would.
    ways = scales * (_JOG_DELAY + scales * (speeds / actuators.acceleration).max())
    ahead = q + np.append(ways, 0)[:, None] * step * units
    is_good = _heads_along(tip_jacobian(robot, ahead) @ (step * units) * weights, wanted)
    allowed = np.logical_and.accumulate(is_good[::-1])[:0:-1]
    return np.asarray(step * units * scales[allowed].max(initial=0))


def jog_units(robot: Robot) -> Array:
    """Return `_timed_units`, but so large that the damping does not stifle a slow axis."""
    units = robot._timed_units.copy()
    for block in robot._blocks:
        if block.is_axis:
            least = _SLOWEST * (block.swing + block.shift * total_length(robot))
            units[block.first] = max(units[block.first], least)
    return units


def _step_within_limits(robot: Robot, q: Array, jacobian: Array, wanted: Array) -> Array:
    """Return the damped least-squares step that pushes into no limit that `q` is near.

    What a step leaves of `wanted` tells which limits the next must heed, and which it may leave.
    The last passes only add limits, so that they cannot go round in circles. One pass will do,
    unless the robot works at its limits, as at the end of a slide or with tendons on one side.
    """
    step, missed, free = np.empty(robot.dof), wanted, jacobian
    is_hemmed_in = robot.stage or any(block.is_one_sided for block in robot._blocks)
    for lap in range(2 * _PASSES if is_hemmed_in else 1):
        free = np.array(jacobian if lap < _PASSES else free)
        block_limits(robot._limits, q, missed, free, 0.05)
        damped_step(free, wanted, 1e-4, step)
        missed = wanted - free @ step
    return step


def _heads_along(twists: Array, wanted: Array) -> Array:
    """Return which `twists` (n, 6) are in the cone, and reverse neither part of `wanted`."""
    size = np.linalg.norm(wanted)
    is_good = twists @ wanted > math.cos(JOG_CONE) * size * np.linalg.norm(twists, axis=1)
    for part in (slice(0, 3), slice(3, 6)):
        if np.linalg.norm(wanted[part]) > 0.1 * size:  # Less is the tremor of a hand.
            is_good &= twists[:, part] @ wanted[part] >= 0
    return np.asarray(is_good)
