"""Rates of the coordinates that jog one segment or axis, or lead home."""

import math

import numpy as np

from clarke_core._planning.trajectories import share_within_limits, stoppable_share
from clarke_core._robot import Array, Axis, Block, Part, Robot, home, total_length

_MARGIN = 0.01  # Share of a range that a jog leaves, as room to slide along a limit.
_HELD_BACK = 0.1  # Share of the wanted speed below which a limit counts as reached.
_LEAN = 0.05  # rad
_EXTRAS = {"extension": 2, "twist": 3}  # Their places in what is wanted.
_NEAR_HOME = math.radians(1)


def part_rates(robot: Robot, part: Part, q: Array, wanted: Array) -> tuple[Array, str]:
    """Return the rates (dof,) of a jog of a segment or axis, and what holds it back, if anything.

    `wanted` holds the rates of its bend toward x and y [rad/s], its extension and its twist.
    """
    asked = np.append(wanted[:2] @ part._span, [wanted[_EXTRAS[e]] for e in part.extras])
    asked[np.abs(asked) < 1e-9 * np.abs(wanted).max()] = 0
    rates, note = np.zeros(robot.dof), ""
    blocks = [block for block in robot._blocks if block.owner == part.name]
    for block, own in zip(blocks, part._blocks, strict=True):
        if (rate := asked[own.coordinates] * (block.unit if block.kind == "bend" else 1)).any():
            rates[block.coordinates], reached = _within(robot, block, q[block.coordinates], rate)
            note = note if reached is None else f"{part.name} is at its {block.limit(reached)}"
    return rates, note or ("" if asked.any() else _unmet(part, wanted))


def _within(robot: Robot, block: Block, values: Array, rates: Array) -> tuple[Array, Array | None]:
    """Return `rates` as they keep the block's limit, and the way out that is closed, if one is."""
    margin, reached = _MARGIN * (block.high - block.low) / len(values), None
    unit = np.eye(robot.dof)[block.coordinates]
    places = [(matrix, matrix @ values - centre) for matrix, centre in block.bounds]
    for matrix, place in places:
        normal = place @ matrix
        if not (slope := np.linalg.norm(normal)) or (outward := rates @ normal / slope) < 0:
            continue
        size, normal = np.linalg.norm(place), normal / slope
        gap, along = (1 - size) * size / slope - margin, rates - outward * normal
        share = stoppable_share(robot, outward * normal @ unit, gap / outward) if outward else 1.0
        # A jog is planned straight on, so along the rim it has to lean inward.
        lean = _LEAN * np.clip(1 - gap / margin, 0, 2) * np.linalg.norm(along)
        rates = along + (share * outward - lean) * normal
        reached = normal if share < _HELD_BACK else reached
    return rates * share_within_limits(robot, values @ unit, rates @ unit), reached


def _unmet(part: Part, wanted: Array) -> str:
    """Say why the controls ask nothing of the part."""
    if isinstance(part, Axis):
        return f"{part.name} only {part.kind}s: use {'yaw' if part.kind == 'turn' else 'z'}"
    if wanted[:2].any() and part._bends:
        plane = math.degrees(math.atan2(*part._span[::-1, 0]))
        return f"{part.name} bends only in the plane at {plane:.3g} deg from x"
    kinds = ["bend"] * bool(wanted[:2].any()) + [e for e, i in _EXTRAS.items() if wanted[i]]
    return f"{part.name} has no {' and no '.join(kinds)}"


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
    return np.asarray(way / seconds * stoppable_share(robot, way / seconds, seconds))
