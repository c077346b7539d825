"""The shape that puts the tip at a point, and the body nearest to the line behind it.

It is found by Gauss-Newton steps from the shape before. Lengths count in robot lengths, and the
cost is the mean square of the body's distances, plus the squares of these, times their weights:
the tip's miss, the change of shape, and how far a limit, a wall or the tolerance is passed.
"""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.trajectories import envelope
from clarke_core._robot import Array, Robot, clamp

_STEPS = 36
_PROBE = 1e-4  # Units, for differences. A model in single precision needs so much.
_TIP, _BOUND = 10.0, 100.0  # Weights.
_VISCOSITY = 2e-6  # The weight of a change's square, per depth gained.
_LONGEST = 0.3  # Units in one step of Gauss-Newton.
_SETTLED = 3e-3  # Units. After a step this short, the next would hardly matter.
_ROUNDS, _PASSES = 12, 8
_TOUCH = 1e-3
_SIGHT = 0.05  # A wall that is further away plays no part in a step.


@dataclass(frozen=True, eq=False)
class Aim:
    tip: Array
    line: CentreLine
    depth: float  # Of the tip.
    stride: float  # m by which that is beyond the shape before.


class Fit:
    """The body keeps `padding` [m] more from a wall than it must, where there is room for that."""

    def __init__(
        self,
        robot: Robot,
        checker: Checker | None = None,
        padding: float = 0.0,
        tolerance: float = math.inf,
        lead: Lead | None = None,
    ) -> None:
        self.robot, self.checker, self.chain = robot, checker, Chain(robot, _STEPS, lead)
        self.units, self._length = shape_units(robot), self.chain.length
        self._room = checker.least + padding if checker else 0.0
        self._tolerance, self._limits = tolerance, envelope(robot, "polynomial")
        is_free = [block.high > block.low for block in robot._blocks for _ in block.names]
        self._probes = np.eye(robot.dof + 1, robot.dof, k=-1) * self.units * is_free * _PROBE

    def solve(self, aim: Aim, before: Array, guess: Array, rounds: int = _ROUNDS) -> Array:
        """Return the shape for `aim` that follows `before`. The search begins at `guess`."""
        q, damping = guess, _VISCOSITY * self._length / aim.stride
        last = np.zeros(len(q))
        for lap in range(rounds):
            errors, slacks = self._measure(aim, q + self._probes)
            step = _step(errors, slacks, damping, (q - before) / self.units)
            size = float(np.linalg.norm(step))
            # A step that turns back has overshot, as where the nearest wall changes.
            last = step * min(0.5 if step @ last < 0 and lap > 1 else 1.0, _LONGEST / (size or 1))
            q = q + last * self.units
            if size < _SETTLED:
                break
        return clamp(self.robot, q)

    def tips(self, q: Array) -> Array:
        return self.chain.points(q)[:, -1]

    def is_at_wall(self, clearance: float) -> bool:
        """Tell whether a wall has had a say in a shape with that `clearance` [m]."""
        return clearance < self._room + _TOUCH * self._length

    def _measure(self, aim: Aim, probes: Array) -> tuple[Array, Array]:
        """Return, in a row for each probe, what should be zero and what should not be negative."""
        points, line = self.chain.points(probes), aim.line
        ways = ways_along(points[0])
        depths = aim.depth - ways[-1] + ways
        first = int(depths.searchsorted(-self.chain.link))
        depths, entered = depths[first:], points[:, first:]
        shares = np.minimum(depths / self.chain.link + 1, 1)  # A point enters by degrees.
        depths += ((entered[0] - line.at(depths)) * line.heading(depths)).sum(axis=1)
        headings, offsets = line.heading(depths), entered - line.at(depths)
        offsets -= np.einsum("kij,ij->ki", offsets, headings)[..., None] * headings
        body = offsets * np.sqrt(shares / max(shares.sum(), 1))[:, None]
        errors = np.hstack([body.reshape(len(probes), -1), _TIP * (points[:, -1] - aim.tip)])
        loads = np.hypot(*(probes @ self._limits.axes - self._limits.centres[:, None]))
        slacks = [(1 - loads) * self._length]
        if self._tolerance < math.inf:
            slacks.append(self._tolerance - np.linalg.norm(offsets, axis=2) * shares)
        if self.checker and self.checker.room(probes[:1]).min() < self._sight:
            slacks.append(np.minimum(self.checker.room(probes), self._sight) - self._room)
        return errors / self._length, np.hstack(slacks) * (_BOUND / self._length)

    @property
    def _sight(self) -> float:
        return self._room + _SIGHT * self._length


def shape_units(robot: Robot) -> Array:
    """Return the change of each coordinate that moves the body by about its length."""
    length = robot._model.length
    return np.array([b.unit if b.swing else length for b in robot._blocks for _ in b.names])


def _step(errors: Array, slacks: Array, damping: float, change: Array) -> Array:
    """Return the least-squares step, under those bounds that it would pass without them."""
    rates, slopes = (errors[1:] - errors[0]) / _PROBE, (slacks[1:] - slacks[0]) / _PROBE
    normal = rates @ rates.T + damping * np.eye(len(change))
    pull = rates @ errors[0] + damping * change
    active = slacks[0] < 0
    for _ in range(_PASSES):
        own = slopes[:, active]
        step = -np.linalg.solve(normal + own @ own.T, pull + own @ slacks[0, active])
        passed = slacks[0] + step @ slopes < 0
        if (passed == active).all():
            break
        active = passed
    return np.asarray(step)
