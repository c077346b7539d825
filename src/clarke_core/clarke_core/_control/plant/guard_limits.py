"""The guard's thresholds: those of the robot file, or ones that a healthy robot never meets."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._control.law import Loop, control_loop, decay, gain_matrix
from clarke_core._control.plant.gearing import actuator_map
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import Move
from clarke_core._robot import Array, Robot, actuation, furthest, motor_joints, tendon_pairs

_STALENESS = 0.15  # s
# Fast DDS can block a healthy process for 333 ms when another one joins (its issue 6535).
_SILENCE = 0.5  # s
_AXIS_MARGIN = 0.002  # m


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Each array has one entry for each actuator."""

    step: Array  # The most that one command may differ from the one before.
    low: Array
    high: Array
    tracking: Array
    noise: Array
    jitter: Array  # The most that feedback on that noise moves a command.
    residual: float
    staleness: int  # Ticks for which a measurement may be missing, while the robot moves blind.
    timeout: int  # Ticks for which a node may be silent.


def thresholds(robot: Robot, on_hardware: bool) -> Thresholds:
    loop, actuators, safety = control_loop(robot, on_hardware), actuation(robot), robot.safety
    lag = max(loop.time_constant, loop.gains.feedforward)
    jitter = _command_noise(loop) * actuators.scale
    step = (2 * actuators.velocity + lag * actuators.acceleration) / loop.rate + 2 * jitter
    if safety.rate_limit:
        step = actuators.velocity * safety.rate_limit / robot.limits.velocity / loop.rate
    tracking = np.maximum(0.3 * actuators.velocity, 1e-3 * actuators.scale)
    tracking = tracking + 2 * loop.noise * actuators.scale
    if safety.tracking_tolerance:
        tracking = safety.tracking_tolerance * actuators.scale

    centre, reach = _span(robot)
    is_axis = [robot._joint_blocks[name].is_axis for name in actuators.names]
    # An axis needs no room for tension, and its range may end at a hard stop.
    reach = np.where(
        is_axis, reach + _AXIS_MARGIN * actuators.scale, 1.25 * reach + 0.005 * actuators.scale
    )
    reach = reach + lag * actuators.velocity + jitter
    low, high = centre - reach, centre + reach
    if on_hardware and robot.hardware:
        mapping = actuator_map(robot)
        for actuator, i, shift in zip(
            robot.hardware.actuators, mapping.order, mapping.shift, strict=True
        ):
            slackened = (low[i] - abs(shift), high[i] + abs(shift))
            low[i], high[i] = np.subtract(actuator.travel, shift) if actuator.travel else slackened
        joints, opposites = mapping.pairs.joints, mapping.pairs.opposites
        low[opposites], high[opposites] = -high[joints], -low[joints]

    def ticks(default: float) -> int:
        return max(2, math.ceil((safety.timeout or max(default, 5 / loop.rate)) * loop.rate))

    return Thresholds(
        step,
        low,
        high,
        tracking,
        noise=loop.noise * actuators.scale,
        jitter=jitter,
        residual=safety.residual_tolerance or max(5e-4, 2 * loop.noise),
        staleness=ticks(_STALENESS if on_hardware else _SILENCE),
        timeout=ticks(_SILENCE),
    )


def driver_travel(robot: Robot) -> tuple[Array, Array]:
    """Return the least and the greatest position that the guard sends, in the driver's terms."""
    mapping, limits = actuator_map(robot), thresholds(robot, on_hardware=True)
    low, high = np.sort([mapping.to_driver(limits.low), mapping.to_driver(limits.high)], axis=0)
    return low, high


def check_travel(robot: Robot, limits: Thresholds, move: Move) -> None:
    """Raise if a move would take an actuator further beyond its travel than it begins."""
    actuators = actuation(robot)
    times = np.linspace(move._times[:-1], move._times[1:], 9).T.ravel()
    values = actuators.straight + move.position(times) @ actuators.matrix.T
    excess = np.maximum(values - limits.high, limits.low - values)
    worst = np.unravel_index(np.argmax(excess - np.maximum(excess[0], 0)), excess.shape)
    if excess[worst] > max(excess[0, worst[1]], 0) + 1e-12:
        name = actuators.names[worst[1]]
        raise ClarkeError(f"{name} would pass its travel by {amount(robot, name, excess[worst])}")


def check_tensioning(robot: Robot) -> None:
    """Raise if the motors have no freedom beside the robot's shape."""
    if robot.actuation == "lengths" or len(motor_joints(robot)) > robot.dof:
        return
    if tendon_pairs(robot):
        raise ClarkeError(
            "cannot change the tension: each motor of a pair winds two opposite tendons, "
            "so tighten them by hand"
        )
    raise ClarkeError(
        "cannot change the tension: no tendon pulls against another, so the first goal sets it"
    )


def amount(robot: Robot, joint: str, value: float, digits: int = 3) -> str:
    """Format a distance in the unit that suits the joint."""
    unit, scale = robot._joint_blocks[joint].shown_unit
    return f"{float(f'{value * scale:.{digits}g}'):g} {unit}"


def _command_noise(loop: Loop) -> float:
    """Return a bound on how far feedback on measurement noise moves a command [m]."""
    kp, kd = (np.abs(gain_matrix(g, 2)).sum(axis=1).max() for g in (loop.gains.kp, loop.gains.kd))
    smoothing = 1 - decay(loop.gains.derivative_filter, loop.rate)
    return float(3 * loop.noise * (kp + 2 * kd * smoothing * loop.rate))


def _span(robot: Robot) -> tuple[Array, Array]:
    """Return the middle of each actuator's values over the workspace, and half their range."""
    actuators = actuation(robot)
    matrix = actuators.matrix
    low, high = ((furthest(robot, sign * matrix) * matrix).sum(axis=1) for sign in (-1, 1))
    return actuators.straight + (low + high) / 2, (high - low) / 2
