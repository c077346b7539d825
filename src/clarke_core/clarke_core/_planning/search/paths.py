"""Finds short paths of straight legs between clear configurations."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from clarke_core._models.jit import can_compile, kernel, uncompiled
from clarke_core._planning.collision import Checker
from clarke_core._planning.search.rrt_connect import STRIDE, Trees, grow
from clarke_core._planning.search.shortcut import SPARE_ROWS, shorten
from clarke_core._planning.search.space import Legs, Space, first_state
from clarke_core._planning.search.surrogate import Surrogate
from clarke_core._planning.trajectories import metric
from clarke_core._robot import Array, Robot, farthest_reach, total_length

_PADDING = 0.004  # Of the robot's length. It keeps the search quick, and leaves room to smooth.
_NARROW = 20_000  # Rounds after which the padding shrinks to a third, lest it close the way.
_RIVALS = 3
_TRIES = (12, 100)  # To shorten each rival, and the best.
_MOST_POINTS = 7
# After so many corrections, or rounds without a path, a fitted surrogate gives way to the model.
_MOST_CORRECTIONS, _MOST_ROUNDS = 12, 4 * _NARROW


class PathSearch:
    """Its results depend on the seed alone, unless its `budget` [s] cuts the work short."""

    def __init__(self, checker: Checker, seed: int, budget: float = math.inf) -> None:
        robot, self._checker = checker.robot, checker
        self._space = Space(robot._limits, weights_of(robot), first_state(seed))
        self._surrogate: Surrogate | None = Surrogate(robot._model)
        self._is_quick, self._corrections = can_compile(), 0
        self._padding, self._rounds = _PADDING * total_length(robot), 0
        if self._is_quick and not self._kernel(shorten).signatures:  # type: ignore[attr-defined]
            self._compile(robot.dof)
        self._deadline = time.monotonic() + budget

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def first_path(self, start: Array, goals: Array, patience: float = math.inf) -> Array | None:
        """Return points (n, dof) from `start` to one of `goals`, within `patience` rounds."""
        ends, surrogate = np.concatenate([start[None], goals]), self._surrogate
        if surrogate:
            surrogate.correct(ends, 1e-6)
        shapes = (surrogate or self._checker.robot._model).body(ends)
        self._checker.keep(self._padding, shapes)
        legs, rounds, self._rounds = self._legs(), 128 if self._is_quick else 1, 0
        trees = _plant(start, goals, 2 * rounds + len(ends))
        path, narrowing = np.empty((2 * len(trees.nodes[0]), len(start))), [3 * _NARROW, _NARROW]
        while not (count := self._kernel(grow)(legs, self._space, trees, rounds, path)):
            self._rounds += rounds
            if self._rounds >= patience / (1 if self._is_quick else 20) or self.is_late:
                return None
            effort = self._rounds * (1 if self._is_quick else 50)
            if surrogate and not surrogate.is_exact and effort > _MOST_ROUNDS:
                self._drop_surrogate()
                return self.first_path(start, goals, patience)
            if narrowing and effort > narrowing[-1]:
                narrowing.pop()
                self._padding /= 3
                self._checker.keep(self._padding, shapes)
            if trees.sizes.max() + rounds > trees.nodes.shape[1]:
                nodes, parents = (np.concatenate([a, a], axis=1) for a in trees[:2])
                trees = trees._replace(nodes=nodes, parents=parents)
                path = np.vstack([path, path])
        return path[:count]

    def short_path(self, start: Array, goals: Array, patience: float = math.inf) -> Array | None:
        """Return the shortest of a few paths, which may pass the obstacles on different sides."""
        first = self.first_path(start, goals, patience)
        if first is None:
            return None
        best = self._shortened(first, _TRIES[0], 0)
        for _ in range(_RIVALS - 1 if self._is_quick and self._rounds < 2000 else 0):
            if (
                len(best) > 2
                and not self.is_late
                and (rival := self.first_path(start, goals, 2000)) is not None
            ):
                best = min(best, self._shortened(rival, _TRIES[0], 0), key=self._length)
        for _ in range(1 if self._is_quick else 4):
            if not self.is_late:
                tries = _TRIES[1] if self._is_quick else 12
                best = self._shortened(best, tries * max(1, len(best) // 4), _MOST_POINTS)
        return best

    def was_misled(self, q: Array) -> bool:
        """Tell whether the surrogate is to blame for a contact at `q`, and if so correct it."""
        if not (self._surrogate and self._surrogate.correct(q[None], self._padding / 2)):
            return False
        self._corrections += 1
        if self._corrections > _MOST_CORRECTIONS:
            self._drop_surrogate()
        return True

    def _drop_surrogate(self) -> None:
        self._surrogate, self._is_quick = None, False
        self._padding = _PADDING * total_length(self._checker.robot)

    def _legs(self) -> Legs | Checker:
        checker, surrogate = self._checker, self._surrogate
        if not surrogate:
            return checker
        factors, arcs = surrogate.factors, len(checker.body.cuts)
        path = np.empty((factors.shape[1] + 1, arcs * 4))
        memory = path, path.reshape(-1, arcs, 4), np.empty(len(path)), np.zeros((arcs, 2))
        return Legs(checker.world, checker.body, checker.work, factors, surrogate.mapping, *memory)

    def _kernel(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return (
            kernel(function, f"{__package__}.compiled") if self._is_quick else uncompiled(function)
        )

    def _compile(self, dof: int) -> None:
        """numba compiles at the first call, which must not use up the budget."""
        path, trees = np.zeros((2, dof)), _plant(np.zeros(dof), np.zeros((1, dof)), 1)
        self._kernel(grow)(self._legs(), self._space, trees, 0, path)
        self._kernel(shorten)(self._legs(), self._space, path, 2, 0, 0)

    def _shortened(self, points: Array, tries: int, most: int) -> Array:
        path = np.empty((max(len(points), most) + SPARE_ROWS, points.shape[1]))
        path[: len(points)], tries = points, tries if self._is_quick or most else 0
        return path[
            : self._kernel(shorten)(self._legs(), self._space, path, len(points), tries, most)
        ]

    def _length(self, points: Array) -> float:
        legs = np.diff(points, axis=0) * self._space.weights[0]
        return float(np.sqrt((legs * legs).sum(axis=1)).sum())


def _plant(start: Array, goals: Array, capacity: int) -> Trees:
    nodes = np.empty((2, capacity, len(start)))
    nodes[0, 0], nodes[1, : len(goals)] = start, goals
    return Trees(nodes, np.full((2, capacity), -1), np.array([1, len(goals)]), np.full(2, STRIDE))


def weights_of(robot: Robot) -> Array:
    """Return `Space.weights`. A bend moves the body more, the longer its lever to the tip."""
    if "search_weights" not in robot._memo:
        whole, left = total_length(robot), total_length(robot)
        lever = (1 + 2 * farthest_reach(robot) / whole) / 3
        moves = [b.swing * lever + b.shift / whole for axis in robot.stage for b in axis._blocks]
        for s in robot.segments:
            lever = (1 + 2 * (left - s.length / 2) / whole) / 3
            moves += [b.swing * lever + b.shift / whole for b in s._blocks for _ in b.names]
            left -= s.length
        robot._memo["search_weights"] = np.array([metric(robot), moves])
    weights: Array = robot._memo["search_weights"]
    return weights
