"""The shape that puts the tip at a point, and the body nearest to the line behind it.

It is found by Gauss-Newton steps from the shape before. Lengths count in robot lengths, and the
cost is the mean square of the body's distances, plus the squares of these, times their weights:
the tip's miss, the change of shape, and how far a limit or a wall is passed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.scene import Scene
from clarke_core._planning.trajectories import Envelope, envelope
from clarke_core._robot import Array, Robot, clamp

_STEPS = 36
_PROBE = 1e-4  # Units or lengths, for differences. A model in single precision needs so much.
_TIP, _PIVOT, _BOUND = 10.0, 0.3, 100.0  # Weights.
_YIELD = 1e-4  # A tip that a wall holds further from its aim pulls no harder.
_RUBBING = 60.0  # Times the viscosity, at a wall. The body then does not feel every facet.
_VISCOSITY = 4e-7  # The weight of a change's square, per depth gained.
_LEAVING = 0.3  # Of a stride.
_RIM = 0.995  # Of a bend's limit, so that a curve between two shapes stays within it too.
_STRAIN, _CURVATURE = 0.05, 0.1  # See `_step`.
_LONGEST = 0.3  # Units in one step of Gauss-Newton.
_SETTLED = 5e-3  # Units. After a step this short, the next would hardly matter.
_ROUNDS, _PASSES = 12, 8
_TOUCH, _NEAR, _SIGHT = 1e-3, 0.01, 0.04  # From a wall that holds, rubs, or may matter in a step.


@dataclass(frozen=True, eq=False)
class Aim:
    tip: Array
    line: CentreLine
    depth: float  # Of the tip.
    stride: float  # m by which that is beyond the shape before.
    held: float = 0.0  # m by which a wall has held the tip off its aim in that shape.
    room: float = math.inf  # That shape's.
    direction: Array | None = None  # Of the last link. It counts before the tip's place.


@dataclass(frozen=True, eq=False)
class Fit:
    robot: Robot
    scene: Scene | None = None
    lead: Lead | None = None
    padding: float = 0.0  # m that the body keeps from a wall beyond the margin, where it can.
    drag: float = 1.0  # Times the viscosity, for a roll.

    @cached_property
    def checker(self) -> Checker | None:
        return None if self.scene is None else Checker(self.robot, self.scene)

    @cached_property
    def chain(self) -> Chain:
        cells = len(self.checker.body.radii) if self.checker else 0
        return Chain(self.robot, max(_STEPS, cells), self.lead)

    @cached_property
    def units(self) -> Array:
        return shape_units(self.robot)

    def solve(self, aim: Aim, before: Array, guess: Array, rounds: int = _ROUNDS) -> Array:
        """Return the shape for `aim` that follows `before`. The search begins at `guess`."""
        q, length = guess, self.chain.length
        nearness = min(max(1 - (aim.room - self.padding) / (_NEAR * length), 0), 1)
        damping = self._viscosities * (length / aim.stride * (1 + _RUBBING * nearness**2))
        last, longest = np.zeros(len(q)), _LONGEST
        for lap in range(rounds):
            errors, slacks = self._measure(aim, q + self._probes)
            step = _step(errors, slacks, damping, (q - before) / self.units)
            size = math.sqrt(step @ step)
            if lap > 1 and step @ last < 0:  # It has overshot, as where the nearest wall changes.
                longest = math.sqrt(last @ last) / 2
            last = step * min(1.0, longest / (size or 1))
            q = q + last * self.units
            if min(size, longest) < _SETTLED * (0.2 if size > longest else 1):
                break
        return q if self._loads(q[None]).max() <= 1 else clamp(self.robot, q)

    def room(self, q: Array) -> float:
        """Return the least gap [m] of the chain's points in `q`, beyond what a proof needs."""
        if not self.checker:
            return math.inf
        return float(self._gaps(self.chain.points(q[None])[0]).min())

    def is_at_wall(self, room: float) -> bool:
        return room < self.padding + _TOUCH * self.chain.length

    def _measure(self, aim: Aim, probes: Array) -> tuple[Array, Array]:
        """Return, in a row for each probe, what should be zero and what should not be negative."""
        points, length = self.chain.points(probes), self.chain.length
        ways = ways_along(points[0])
        depths, link = ways + (aim.depth - ways[-1]), ways[-1] / len(ways)
        first = int(depths.searchsorted(-link))
        shares = np.minimum(depths[first:] / link + 1, 1)  # A point enters by degrees.
        offsets = aim.line.offsets(points[:, first:], depths[first:])
        body = offsets * np.sqrt(shares / max(shares.sum(), 1))[:, None]
        misses = points[:, -1] - aim.tip
        weight = _TIP / max(1.0, aim.held / length / _YIELD) ** 0.5
        errors = [body.reshape(len(probes), -1), weight * misses]
        if aim.direction is not None:
            errors[1:] = length * (last_links(points) - aim.direction), _PIVOT * misses
        slacks = [_BOUND * (self._rims - self._loads(probes))]
        if self.checker:  # A body that begins too near a wall leaves it by degrees.
            wanted = min(self.padding, aim.room + _LEAVING * aim.stride)
            slacks.append(_BOUND / length * (self._walls(points) - wanted))
        return np.concatenate(errors, axis=1) / length, np.concatenate(slacks, axis=1)

    def _loads(self, q: Array) -> Array:
        """Return the use (n, bounds) that `q` (n, dof) makes of the limits."""
        return np.asarray(np.hypot(*(q @ self._limits.axes - self._limits.centres[:, None])))

    def _walls(self, points: Array) -> Array:
        """Return the `room` (probes, near points), if each wall were flat."""
        gaps, probe = self._gaps(points[0]), _PROBE * self.chain.length
        (near,) = np.nonzero(gaps < self.padding + _SIGHT * self.chain.length)
        beside = (points[0, near] + probe * np.eye(3)[:, None]).swapaxes(0, 1).reshape(-1, 3)
        normals = self._gaps(np.vstack([points[0, :1], beside]), np.append(0, near.repeat(3)))[1:]
        normals = (normals.reshape(-1, 3) - gaps[near, None]) / probe
        moves = points[:, near] - points[0, near]
        return np.asarray(gaps[near] + (moves * normals.clip(-1, 1)).sum(axis=2))

    def _gaps(self, points: Array, stations: Array | slice = slice(None)) -> Array:
        assert self.checker is not None
        places = self.chain.arc_lengths[stations]
        return self.checker.gaps_at(points[: len(places)], places) - self.checker.least

    @cached_property
    def _limits(self) -> Envelope:
        return envelope(self.robot, "polynomial")

    @cached_property
    def _rims(self) -> Array:
        is_round = self._limits.axes.any(axis=1).all(axis=0)
        return np.where(is_round, _RIM, 1.0)

    @cached_property
    def _probes(self) -> Array:
        is_free = [block.high > block.low for block in self.robot._blocks for _ in block.names]
        return np.eye(self.robot.dof + 1, self.robot.dof, k=-1) * self.units * is_free * _PROBE

    @cached_property
    def _viscosities(self) -> Array:
        found = np.full(self.robot.dof, _VISCOSITY)
        found[rolls(self.robot)] *= self.drag
        return found


def last_links(points: Array) -> Array:
    """Return the directions (..., 3) in which chains (..., n, 3) end."""
    links = points[..., -1, :] - points[..., -2, :]
    return np.asarray(links / np.linalg.norm(links, axis=-1, keepdims=True))


def rolls(robot: Robot) -> list[int]:
    """Return the coordinates that turn a straight robot about its own axis."""
    axes = [i for i, axis in enumerate(robot.stage) if axis.kind == "turn"]
    own = axes[-1:] if axes and abs(robot.stage[axes[-1]].direction[2]) > 0.999 else []
    return own + [block.first for block in robot._blocks if block.kind == "twist"]


def shape_units(robot: Robot) -> Array:
    """Return the change of each coordinate that moves the body by about its length."""
    length = robot._model.length
    return np.array(
        [length if b.kind == "slide" else b.unit for b in robot._blocks for _ in b.names]
    )


def _step(errors: Array, slacks: Array, damping: Array, change: Array) -> Array:
    """Return the least-squares step, under those bounds that it would pass without them.

    The last three errors are the tip's. Where they stay large, as at the end of a slide, their
    curvature would make the body buckle from step to step, so the step is damped by as much.
    """
    rates, slopes = (errors[1:] - errors[0]) / _PROBE, (slacks[1:] - slacks[0]) / _PROBE
    normal, pull = rates @ rates.T + np.diag(damping), rates @ errors[0] + damping * change
    active, is_damped = slacks[0] < 0, False
    for lap in range(_PASSES):
        own = slopes[:, active]
        step = -np.linalg.solve(normal + own @ own.T, pull + own @ slacks[0, active])
        # The last passes only add bounds, so that they cannot go round in circles.
        passed = (slacks[0] + step @ slopes < 0) | (active & (2 * lap >= _PASSES))
        strain = math.hypot(*errors[0, -3:] + step @ rates[:, -3:]) * _TIP - _STRAIN
        if strain > 0 and not is_damped:
            normal, is_damped = normal + _CURVATURE * strain * np.eye(len(change)), True
        elif (passed == active).all():
            break
        active = passed
    return np.asarray(step)
