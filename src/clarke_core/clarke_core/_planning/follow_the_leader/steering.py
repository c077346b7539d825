"""One step of steering by hand: the tip lays a track, and the body follows in it.

Each step heads from the commanded shape for one that is `_AHEAD` seconds further on. So it does not
matter how late, or how slowly, the robot has done what the steps before have asked for.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._models import tip_jacobian
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, distinct, ways_along
from clarke_core._planning.follow_the_leader.fitting import Aim, Fit
from clarke_core._planning.follow_the_leader.reasons import held_back
from clarke_core._planning.follow_the_leader.rolling import rolled
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._robot import Array, Robot, clamp, segment_edges

_AHEAD = 0.3  # s
_ROUNDS = 3
_KEEPS_UP = 0.3  # Of a step. A tip that misses its aim by more does not.
_ASKEW = math.cos(math.radians(35))  # The most by which the track may leave the tip's direction.
# Shares of the robot's length.
_STRIDES = (0.004, 0.05)  # The least and the most that a step looks ahead.
_ROW = 0.01  # Between the rows of the track.
_LOST = 0.03  # A body so far from its line gets a new one.


@dataclass(frozen=True, eq=False)
class Steering:
    """Where the last step has left the track's end, if it advanced."""

    tip: Array | None = None
    heading: Array | None = None
    curvature: Array | None = None  # (3,) in 1/m, toward the inside of the curve.


def steer(
    fit: Fit, came: Track, last: Steering, advance: float, turn: Array
) -> tuple[Array, str, Track | None, Steering]:
    """Return the rates, a note, the new track if any, and what the next step needs.

    `came` ends in the present shape.
    """
    q = came.shapes[-1]
    if advance < 0:
        return *_retreat(fit, came, -advance), None, Steering()
    if advance:
        return _advance(fit, came, last, advance, turn)
    if turn.any():
        return *_swing(fit.robot, q, turn), came, Steering()
    return 0 * q, "", None, last


def _retreat(fit: Fit, came: Track, speed: float) -> tuple[Array, str]:
    ways = came.ways(fit.robot)
    if ways[-1] < 0.1 * _STRIDES[0] * fit.chain.length:
        return 0 * came.shapes[-1], "the robot is where its track begins"
    stride = _stride(fit, speed)
    row = float(np.interp(ways[-1] - stride, ways, np.arange(len(ways))))
    return (came.before(row).shapes[-1] - came.shapes[-1]) * speed / stride, ""


def _stride(fit: Fit, speed: float) -> float:
    return float(np.clip(speed * _AHEAD, *np.multiply(_STRIDES, fit.chain.length)))


def _advance(
    fit: Fit, came: Track, last: Steering, speed: float, turn: Array
) -> tuple[Array, str, Track, Steering]:
    robot, q, tip = fit.robot, came.shapes[-1], came.tips[-1]
    axes, stride = robot._model.tips(q)[:3, :3], _stride(fit, speed)
    heading = None
    if last.tip is not None and last.heading is not None and last.curvature is not None:
        gained = (tip - last.tip) @ last.heading
        if math.dist(tip, last.tip + gained * last.heading) < _ROW * fit.chain.length:
            heading = _unit(last.heading + gained * last.curvature)
    if heading is None or came.line is None:
        came, heading = _relaid(fit, came), axes[:, 2]
    assert came.line is not None
    points = came.line.between(0.0, came.depth)
    if math.dist(points[-1], tip) > 0.25 * _ROW * fit.chain.length:
        points = np.vstack([points, tip])
    depth = float(ways_along(points)[-1]) + (tip - points[-1]) @ heading

    curvature = axes[:, :2] @ turn / speed
    curvature -= (curvature @ heading) * heading
    curvature /= max(1.0, np.linalg.norm(curvature) / _sharpest(robot))
    if heading @ axes[:, 2] < _ASKEW and curvature @ axes[:, 2] < 0:
        curvature *= 0
    target = tip + stride * _unit(heading + stride / 2 * curvature)
    aim = Aim(target, CentreLine(distinct(np.vstack([points, target]))), depth + stride, stride)
    found = fit.solve(aim, q, q, _ROUNDS)
    step, note = fit.chain.tips(found) - tip, ""
    if math.dist(tip + step, target) > 0.01 * stride and len(
        turning := rolled(fit, q, aim, 0.1 * _ROW * fit.chain.length)
    ):
        found = turning[-1]
    elif math.dist(tip + step, target) > 0.01 * stride:
        # The track goes where the tip can: along a wall, or in the plane that it bends in.
        is_at_wall = fit.is_at_wall(fit.room(found))
        if step @ heading < _KEEPS_UP * stride:
            found = q
            note = (
                str(fit.checker.contact(q)) if fit.checker and is_at_wall else held_back(robot, q)
            )
        else:
            heading = _unit(heading + 0.1 * (_unit(step) - heading))
    line = CentreLine(distinct(np.vstack([points, tip + 1e-6 * stride * heading])))
    track = replace(came, depths=np.append(came.depths[:-1], max(depth, 0)), line=line)
    return (found - q) * speed / stride, note, track, Steering(tip, heading, curvature)


def _relaid(fit: Fit, came: Track) -> Track:
    """Return the track with a line that ends as the body does, as the tip may have been swung."""
    body = fit.chain.points(came.shapes[-1:])[0]
    own = CentreLine(distinct(body))
    swung = min(came.depth, _swinging_length(fit.robot))
    points = own.between(own.length - min(came.depth, own.length), own.length)
    if came.line is not None and came.depth > swung:
        kept = came.line.between(0.0, came.depth - swung)
        if math.dist(kept[-1], own.at(own.length - swung)) < _LOST * fit.chain.length:
            points = np.vstack([kept, own.between(own.length - 0.8 * swung, own.length)])
    if len(points) < 2:
        points = np.array([body[-1], own.at(own.length * (1 + 1e-6))])
        return replace(came, line=CentreLine(points))
    line = CentreLine(distinct(points))
    return replace(came, depths=np.append(came.depths[:-1], line.length), line=line)


def _swing(robot: Robot, q: Array, turn: Array) -> tuple[Array, str]:
    """Turn the tip on the spot, by its last bend. What that cannot do is left to a roll."""
    bends = [block for block in robot._blocks if block.kind == "bend"]
    rates = np.zeros(robot.dof)
    if not bends:
        return rates, "no segment bends"
    own, axes = bends[-1].coordinates, robot._model.tips(q)[:3, :3]
    spins = axes.T @ tip_jacobian(robot, q)[3:]
    tilts = np.array([spins[1], -spins[0]])[:, own]
    rates[own] = np.linalg.lstsq(tilts, turn, rcond=0.05)[0]
    rolls = [b.first for b in robot._blocks if b.period and abs(spins[2, b.first]) > 1e-9]
    if tilts.shape[1] == 1 and rolls:
        rates[rolls[-1]] = turn @ [-tilts[1, 0], tilts[0, 0]] / math.hypot(*tilts[:, 0])
    ahead = clamp(robot, q + _AHEAD * rates)
    if np.linalg.norm((ahead - q) / robot._units) < 0.05 * _AHEAD * math.hypot(*turn):
        return 0 * rates, held_back(robot, ahead)
    return (ahead - q) / _AHEAD, ""


def _last_bend(robot: Robot) -> int:
    return max((i for i, segment in enumerate(robot.segments) if segment._bends), default=0)


def _swinging_length(robot: Robot) -> float:
    edges = segment_edges(robot)
    return float(edges[-1] - edges[_last_bend(robot)])


def _sharpest(robot: Robot) -> float:
    """Return the curvature [1/m] that the end of the robot can take."""
    return robot.segments[_last_bend(robot)].max_bend / _swinging_length(robot)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / math.hypot(*vector))
