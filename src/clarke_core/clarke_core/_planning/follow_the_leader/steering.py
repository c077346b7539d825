"""One step of steering by hand: the tip lays a track, and the body follows in it.

Each step heads from the commanded shape for one that is `_AHEAD` seconds further on. So it does not
matter how late, or how slowly, the robot has done what the steps before have asked for.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._models import tip_jacobian
from clarke_core._planning.centre_lines import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.fitting import Aim, Fit, rolls
from clarke_core._planning.follow_the_leader.laying import laid, swinging_part
from clarke_core._planning.follow_the_leader.reasons import held_back
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.trajectories import stoppable_share
from clarke_core._robot import Array, Robot, clamp

_AHEAD = 0.3  # s
_ROUNDS = 2
_ON_AIM, _STUCK = 0.05, 0.15  # Of a stride: a tip's miss, and the least that it must gain.
_GIVE = 0.2  # The share by which a step turns the heading to where the tip can go.
_ASKEW = math.cos(math.radians(35))  # The most by which the heading may leave the tip's direction.
# Shares of the robot's length.
_STRIDES = (0.004, 0.05)  # The least and the most that a step looks ahead.
_ASTRAY = 0.08  # A body so far from its track gets no further from it.
_ON_COURSE = 0.01  # A tip that is further beside its heading has been moved otherwise.


@dataclass(frozen=True, eq=False)
class Course:
    """Where an advancing tip was, and where it was going."""

    tip: Array
    heading: Array
    curvature: Array  # (3,) in 1/m, toward the inside of the curve.
    held: float  # As in `Aim`.


@dataclass(frozen=True, eq=False)
class Step:
    rates: Array
    note: str = ""  # What is in the way.
    track: Track | None = None  # If the step has added to it.
    course: Course | None = None


def steer(fit: Fit, came: Track, course: Course | None, advance: float, turn: Array) -> Step:
    """Return the step from the last shape of `came`, after one that had that `course`."""
    q = came.shapes[-1]
    if advance < 0:
        return _retreat(fit, came, -advance)
    if not (advance or turn.any()):
        return Step(0 * q, course=course)
    if not advance:
        return _aim(fit, came, turn)
    turn, roll = _in_plane(fit.robot, q, turn)
    came = laid(fit.chain, came, goes_on=True)
    if not roll.any():
        return _advance(fit, came, course, advance, turn)
    step = _advance(fit, came, None, advance, turn)
    return replace(step, rates=step.rates + (clamp(fit.robot, q + _AHEAD * roll) - q) / _AHEAD)


def _stride(fit: Fit, speed: float) -> float:
    return min(max(speed * _AHEAD, _STRIDES[0] * fit.chain.length), _STRIDES[1] * fit.chain.length)


def _retreat(fit: Fit, came: Track, speed: float) -> Step:
    q, ways = came.shapes[-1], came.ways(fit.robot)
    if came.is_empty(fit.robot):
        return Step(0 * q, "the robot is where its track begins")
    stride = min(_stride(fit, speed), ways[-1])
    row = float(np.interp(ways[-1] - stride, ways, np.arange(len(ways))))
    rates = (came.before(row).shapes[-1] - q) * speed / stride
    return Step(rates * stoppable_share(fit.robot, rates, ways[-1] / speed))


def _advance(fit: Fit, came: Track, last: Course | None, speed: float, turn: Array) -> Step:
    q, tip, stride = came.shapes[-1], came.tips[-1], _stride(fit, speed)
    course = _course(fit, came, last, turn / speed)
    heading = course.heading
    target = tip + stride * _unit(heading + stride / 2 * course.curvature)
    behind = came.line.points[:-1] if came.line and came.depth else came.tips[:0]
    line = CentreLine(np.concatenate([behind, [tip, target]]))
    aim = Aim(target, line, line.length, stride, course.held, fit.room(q))
    found = fit.solve(aim, q, q, _ROUNDS)
    points = fit.chain.points(np.array([q, found]))
    way, (had, stray) = points[1, -1] - tip, _strays(points, line, stride)
    miss, note = tip + way - target, ""
    aside = miss - (miss @ heading) * heading
    if stray > max(had, _ASTRAY * fit.chain.length):
        note = "the body cannot follow so sharp a track: retract, or steer back"
    elif way @ heading < _STUCK * stride:
        note = _hindrance(fit, q, found, min(aim.room, fit.room(found)))
    elif math.hypot(*aside) > _ON_AIM * stride:  # Along a wall, or in the plane of a bend.
        heading = _unit(heading + _GIVE * aside / stride)
    track = came if came.depth else replace(came, line=line)
    rates = (found - q) * (0 if note else speed / stride)
    held = math.hypot(*miss) if fit.checker else 0.0
    return Step(rates, note, track, replace(course, heading=heading, held=held))


def _strays(points: Array, line: CentreLine, stride: float) -> list[float]:
    """Return the deviations of two bodies (2, n, 3), a `stride` before the line's end and at it."""
    ways = ways_along(points)
    depths = ways - ways[:, -1:] + line.length - [[stride], [0]]
    offsets = line.offsets(points.reshape(1, -1, 3), depths.ravel()).reshape(points.shape)
    return list(np.sqrt(((offsets * offsets).sum(axis=2) * (depths > 0)).max(axis=1)))


def _course(fit: Fit, came: Track, last: Course | None, bending: Array) -> Course:
    """Go on from the `last` course if the tip is still on it, and else where the tip points."""
    tip, axes = came.tips[-1], fit.robot._model.tips(came.shapes[-1])[:3, :3]
    heading, held = axes[:, 2], 0.0
    if last:
        gained = (tip - last.tip) @ last.heading
        if math.dist(tip, last.tip + gained * last.heading) < _ON_COURSE * fit.chain.length:
            heading, held = _unit(last.heading + gained * last.curvature), last.held
    curvature, (length, max_bend) = axes[:, :2] @ bending, swinging_part(fit.robot)
    curvature -= (curvature @ heading) * heading
    curvature /= max(1.0, math.hypot(*curvature) * length / max_bend)
    is_askew = heading @ axes[:, 2] < _ASKEW and curvature @ axes[:, 2] < 0
    return Course(tip, heading, 0 * curvature if is_askew else curvature, held)


def _aim(fit: Fit, came: Track, turn: Array) -> Step:
    """Turn the tip without advancing. The other segments keep the body near its line meanwhile."""
    robot, q, came = fit.robot, came.shapes[-1], laid(fit.chain, came, goes_on=False)
    (bend, tilts), (within, rates) = _tilts(robot, q), _in_plane(robot, q, turn)
    rolled = clamp(robot, q + _AHEAD * rates)
    rates[bend] = np.linalg.lstsq(tilts, within, rcond=0.05)[0]
    found, had = clamp(robot, q + _AHEAD * rates), fit.room(q)
    if came.line and came.depth:
        direction = _unit(robot._model.tips(rolled)[:3, :3] @ [*_AHEAD * within, 1])
        place = came.line.at(came.depth)
        aim = Aim(place, came.line, came.depth, _stride(fit, 0), 0.0, had, direction)
        found = fit.solve(aim, found, found, _ROUNDS)
    is_stuck = math.hypot(*(found - q) / fit.units) < _STUCK * _AHEAD * math.hypot(*turn)
    room = fit.room(found)
    if is_stuck or room < min(fit.padding / 2, had):
        return Step(0 * q, _hindrance(fit, q, found, min(had, room)))
    return Step((found - q) / _AHEAD, track=came)


def _hindrance(fit: Fit, q: Array, found: Array, room: float) -> str:
    """Say why a step from `q` gets no further than to `found`. `room` is the lesser of theirs."""
    if fit.checker and fit.is_at_wall(room):
        return f"the way is blocked: {fit.checker.contact(q)}"
    return held_back(fit.robot, found)


def _in_plane(robot: Robot, q: Array, turn: Array) -> tuple[Array, Array]:
    """Return the part of `turn` that the last bend can make, and a roll's rates for the rest."""
    rates, bends = np.zeros(robot.dof), [block for block in robot._blocks if block.kind == "bend"]
    if not (rolls(robot) and bends and len(bends[-1].names) == 1):
        return turn, rates
    x, y = _unit(_tilts(robot, q)[1][:, 0])
    rates[rolls(robot)[-1]] = across = round(float(turn @ (-y, x)), 3)
    return turn - across * np.array([-y, x]), rates


def _tilts(robot: Robot, q: Array) -> tuple[slice, Array]:
    """Return the last bend's coordinates, and how they turn the tip toward its x and y (2, n)."""
    own = [slice(0), *(block.coordinates for block in robot._blocks if block.kind == "bend")][-1]
    spins = robot._model.tips(q)[:3, :3].T @ tip_jacobian(robot, q)[3:, own]
    return own, np.array([spins[1], -spins[0]])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / math.hypot(*vector))
