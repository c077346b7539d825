"""The shape that puts the tip at a point, and the body nearest to the line behind it.

It is found by Gauss-Newton steps from the shape before. Lengths count in robot lengths, and the
cost is the mean square of the body's distances, plus the squares of these, times their weights:
the tip's miss, the change of shape, and how far a limit or a wall is passed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._planning.centre_lines import CentreLine, ways_along
from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.bounded_step import bounded_step
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.follow_the_leader.walls import Walls, rooms
from clarke_core._planning.scene import Scene
from clarke_core._planning.trajectories import Envelope, envelope, loads_at
from clarke_core._robot import Array, Robot, clamp

_STEPS = 36
_PROBE = 1e-4  # Units, for differences. A model in single precision needs so much.
_TIP, _PIVOT, _BOUND = 10.0, 0.3, 100.0  # Weights.
_YIELD = 1e-4  # A tip that a wall holds further from its aim pulls no harder.
_VISCOSITY = 4e-7  # The weight of a change's square, per depth gained.
_LEAVING = 0.3  # Of a stride: the room that a body gains in it, if it lacks the padding.
_RIM = 0.995  # Of a bend's limit, so that a curve between two shapes stays within it too.
_STRAIN, _CURVATURE = 0.05, 0.1  # See `_step`.
_LONGEST = 0.3  # Units in one step of Gauss-Newton.
_SETTLED = 5e-3  # Units. After a step this short, the next would hardly matter.
_CAUTION = 1e-4  # Levenberg's first damping.
_ROUNDS = 12
_TOUCH = 1e-3  # A wall so near, beyond the padding, has had a say in a shape.


@dataclass(frozen=True, eq=False)
class Aim:
    tip: Array
    line: CentreLine
    depth: float  # Of the tip.
    stride: float  # m by which that is beyond the shape before.
    held: float = 0.0  # m by which a wall has held the tip off its aim in that shape.
    room: float = math.inf  # That shape's.
    direction: Array | None = None  # Of the tip. It counts before the tip's place.

    def weight(self, length: float) -> float:
        """Return that of the tip's miss, for a robot of that `length`."""
        if self.direction is not None:
            return _PIVOT
        return _TIP / math.sqrt(max(1.0, self.held / length / _YIELD))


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
        damping = self._viscosities * (length / aim.stride)
        # A body that begins too near a wall leaves it by degrees.
        wanted = min(self.padding, aim.room + _LEAVING * aim.stride)
        walls = Walls(self.checker, self.chain, wanted) if self.checker else None
        last, caution = np.zeros(len(q)), 0.0
        for lap in range(rounds):
            errors, slacks = self._measure(aim, q + self._probes, walls)
            # Caution holds a step near `q`, as the viscosity holds it near `before`.
            change = (q - before) / self.units * damping / (damping + caution)
            step = _step(errors, slacks, damping + caution, change, aim.weight(length))
            if lap and step @ last < 0:  # It has overshot, as where a tendon goes slack.
                caution = max(8 * caution, _CAUTION)
            size = math.sqrt(step @ step)
            q, last = q + step * self.units / max(1.0, size / _LONGEST), step
            if size < _SETTLED:
                break
        return q if loads_at(self._limits, q).max() <= 1 else clamp(self.robot, q)

    def room(self, q: Array) -> float:
        """Return the least gap [m] of the chain's points in `q`, beyond what a proof needs."""
        if not self.checker:
            return math.inf
        return float(rooms(self.checker, self.chain, self.chain.points(q[None])[0]).min())

    def is_at_wall(self, room: float) -> bool:
        return room < self.padding + _TOUCH * self.chain.length

    def _measure(self, aim: Aim, probes: Array, walls: Walls | None) -> tuple[Array, Array]:
        """Return, in a row for each probe, what should be zero and what should not be negative."""
        points, length = self.chain.points(probes), self.chain.length
        ways = ways_along(points[0])
        depths, link = ways + (aim.depth - ways[-1]), ways[-1] / len(ways)
        first = int(depths.searchsorted(-link))
        shares = np.minimum(depths[first:] / link + 1, 1)  # A point enters by degrees.
        offsets = aim.line.offsets(points[:, first:], depths[first:])
        body = offsets * np.sqrt(shares / max(shares.sum(), 1))[:, None]
        misses = points[:, -1] - aim.tip
        errors = [body.reshape(len(probes), -1), aim.weight(length) * misses]
        if aim.direction is not None:
            errors.insert(1, length * (self.robot._model.tips(probes)[:, :3, 2] - aim.direction))
        slacks = [_BOUND * (self._rims - loads_at(self._limits, probes))]
        if walls:
            slacks.append(_BOUND / length * walls.slacks(points))
        return np.concatenate(errors, axis=1) / length, np.concatenate(slacks, axis=1)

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


def rolls(robot: Robot) -> list[int]:
    """Return the coordinates that turn a straight robot about its own axis."""
    axes = [
        i for i, a in enumerate(robot.stage) if a.kind == "turn" and abs(a.direction[2]) > 0.999
    ]
    return axes + [block.first for block in robot._blocks if block.kind == "twist"]


def shape_units(robot: Robot) -> Array:
    """Return the change of each coordinate that moves the body by about its length."""
    length = robot._model.length
    return np.array(
        [length if b.kind == "slide" else b.unit for b in robot._blocks for _ in b.names]
    )


def _step(errors: Array, slacks: Array, damping: Array, change: Array, weight: float) -> Array:
    """Return the step of Gauss-Newton, from the rows of `_measure`.

    The last three errors are the tip's, times its `weight`. Where they stay large, as at the end of
    a slide, their curvature would make the body buckle. So the step is then damped by as much.
    """
    rates, slopes = (errors[1:] - errors[0]) / _PROBE, (slacks[1:] - slacks[0]) / _PROBE
    normal, pull = rates @ rates.T + np.diag(damping), rates @ errors[0] + damping * change
    step = bounded_step(normal, pull, slacks[0], slopes)
    if (strain := weight * math.hypot(*errors[0, -3:] + step @ rates[:, -3:]) - _STRAIN) > 0:
        normal += _CURVATURE * strain * np.eye(len(change))
        return bounded_step(normal, pull, slacks[0], slopes)
    return step
