"""Rates of the coordinates that jog one segment, or lead home."""

import math

import numpy as np

from clarke_core._robot import Array, Robot, actuation, home, total_length

_LAG = 0.4  # s by which the robot may follow a change of rates.
_MARGIN = 0.01  # Share of a range that a jog leaves, as room to slide along a limit.
_HELD_BACK = 0.1  # Share of the wanted speed below which a limit counts as reached.
_LEAN = 0.05  # rad
_WANTED = {"bend": slice(0, 2), "extension": slice(2, 3), "twist": slice(3, 4)}
_NEAR_HOME = math.radians(1)


def segment_rates(robot: Robot, index: int, q: Array, wanted: Array) -> tuple[Array, str]:
    """Return the rates (dof,) of a segment's jog, and what holds it back, if anything.

    `wanted` holds the rates of its bend toward x and y [rad/s], its extension and its twist.
    """
    name, rates, note = robot.segments[index].name, np.zeros(robot.dof), ""
    unmet = {kind: wanted[own] for kind, own in _WANTED.items() if wanted[own].any()}
    for block in robot._blocks:
        if block.owner == name and (rate := unmet.pop(block.kind, None)) is not None:
            unit, values = np.eye(robot.dof)[block.coordinates], q[block.coordinates]
            if len(block.names) > 1:
                own, share = _bend(robot, values @ unit, rate * block.unit @ unit, block.high)
            else:
                gap = block.high - values[0] if rate[0] > 0 else values[0] - block.low
                seconds = (gap - _MARGIN * (block.high - block.low)) / abs(rate[0])
                share = _approach(robot, rate @ unit, seconds)
                own = share * rate @ unit
            rates += own
            limit = "max_bend" if block.kind == "bend" else f"{block.kind} limit"
            note = f"{name} is at its {limit}" if share < _HELD_BACK else note
    if unmet and not rates.any():
        note = note or f"{name} has no {' and no '.join(unmet)}"
    return rates, note


def _bend(robot: Robot, bend: Array, rates: Array, reach: float) -> tuple[Array, float]:
    """Return `rates` as they keep a bend within `reach`, and the share of their outward part."""
    size, share = float(np.linalg.norm(bend)), 1.0
    if size and (outward := rates @ bend / size) >= 0:
        radial, gap = bend / size, (1 - _MARGIN) * reach - size
        along = rates - outward * radial
        if outward:
            share = _approach(robot, outward * radial, gap / outward)
        # A jog is planned straight on, so along the rim it has to lean inward.
        lean = _LEAN * np.clip(1 - gap / (_MARGIN * reach), 0, 2) * np.linalg.norm(along)
        rates = along + (share * outward - lean) * radial
    if not (square := rates @ rates):
        return rates, share
    ahead = rates @ bend
    seconds = (math.sqrt(max(ahead**2 + square * (reach**2 - size**2), 0)) - ahead) / square
    return rates * _approach(robot, rates, seconds), share


def home_rates(robot: Robot, q: Array, linear: float, angular: float) -> Array | None:
    """Return rates straight toward home, within the speeds [m/s, rad/s], or None if it is near."""
    way, angles, lengths = home(robot) - q, [0.0], [0.0]
    for block in robot._blocks:
        size = math.hypot(*way[block.coordinates])
        angles.append(size / block.unit * bool(block.swing))
        lengths.append(size * block.shift)
    if max(*angles, max(lengths) / total_length(robot)) < _NEAR_HOME:
        return None
    seconds = max(max(angles) / angular, max(lengths) / linear)
    return np.asarray(way / seconds * _approach(robot, way / seconds, seconds))


def _approach(robot: Robot, rates: Array, seconds: float) -> float:
    """Return the share of `rates` that can still stop where they would be after `seconds`."""
    actuators, seconds = actuation(robot), max(seconds, 0.0)
    # A smooth brake is taken to cover twice the way that full deceleration would.
    braking = (np.abs(actuators.matrix @ rates) / actuators.acceleration).max()
    return min(1.0, 2 * seconds / (_LAG + math.sqrt(_LAG**2 + 4 * braking * seconds)))
