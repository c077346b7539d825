"""Finds short paths of straight legs between clear configurations."""

import math
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from clarke_core._models.arcs import load_kernel
from clarke_core._planning.collision import Checker, arc_map, uncompiled
from clarke_core._planning.search.rrt_connect import STRIDE, Trees, grow
from clarke_core._planning.search.shortcut import SPARE_ROWS, shorten
from clarke_core._planning.search.space import Legs, Space, first_state
from clarke_core._planning.trajectories import metric
from clarke_core._robot import Array, Robot, total_length

_PADDING = 0.004  # Of the robot's length. It keeps the search quick, and leaves room to smooth.
_NARROW = 20_000  # Rounds after which the padding shrinks to a third, lest it close the way.
_RIVALS = 3
_TRIES = (12, 100)  # To shorten each rival, and the best.
_MOST_POINTS = 7


@cache
def _kernels() -> tuple[Callable[..., Any], Callable[..., Any]] | None:
    first, second = (
        load_kernel("clarke_core._planning.search.compiled", n) for n in ("grow", "shorten")
    )
    return (first, second) if first and second else None


class Finder:
    """Its results depend on the seed alone, unless its `budget` [s] cuts the work short."""

    def __init__(self, checker: Checker, seed: int, budget: float = math.inf) -> None:
        robot, self._checker = checker.robot, checker
        self._space = Space(robot._table, weights_of(robot), first_state(seed))
        self._legs: Legs | Checker = checker
        kernels = None
        if not robot.is_elastic:
            mapping, kernels = arc_map(robot), _kernels()
            path, bows = np.empty((2, *mapping.shape[1:])), np.zeros((mapping.shape[1], 2))
            self._legs = Legs(checker.world, checker.body, checker.work, mapping, path, bows)
        self._is_quick = kernels is not None
        self._grow, self._shorten = kernels or (uncompiled(grow), uncompiled(shorten))
        self._padding, self._rounds = _PADDING * total_length(robot), 0
        if kernels and not kernels[1].signatures:  # type: ignore[attr-defined]
            self._compile(robot.dof)
        self._deadline = time.monotonic() + budget

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def first_path(self, start: Array, goals: Array, patience: float = math.inf) -> Array | None:
        """Return points (n, dof) from `start` to one of `goals`, within `patience` rounds."""
        ends, rounds, self._rounds = (
            np.concatenate([start[None], goals]),
            128 if self._is_quick else 1,
            0,
        )
        self._checker.keep(self._padding, ends)
        trees = _plant(start, goals, 2 * rounds + len(ends))
        path, narrowing = np.empty((2 * len(trees.nodes[0]), len(start))), [3 * _NARROW, _NARROW]
        while not (count := self._grow(self._legs, self._space, trees, rounds, path)):
            self._rounds += rounds
            if self._rounds >= patience / (1 if self._is_quick else 20) or self.is_late:
                return None
            if narrowing and self._rounds > narrowing[-1] / (1 if self._is_quick else 50):
                narrowing.pop()
                self._padding /= 3
                self._checker.keep(self._padding, ends)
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

    def _compile(self, dof: int) -> None:
        """numba compiles at the first call, which must not use up the budget."""
        path, trees = np.zeros((2, dof)), _plant(np.zeros(dof), np.zeros((1, dof)), 1)
        self._grow(self._legs, self._space, trees, 0, path)
        self._shorten(self._legs, self._space, path, 2, 0, 0)

    def _shortened(self, points: Array, tries: int, most: int) -> Array:
        path = np.empty((max(len(points), most) + SPARE_ROWS, points.shape[1]))
        path[: len(points)], tries = points, tries if self._is_quick or most else 0
        return path[: self._shorten(self._legs, self._space, path, len(points), tries, most)]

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
        whole, left, moves = total_length(robot), total_length(robot), []
        for s in robot.segments:
            lever = (left - s.length / 2) / whole
            lever = (1 + 2 * lever) / 3
            extras = (1 / whole if name == "extension" else lever / 2 for name in s.extras)
            moves += [lever / s.radius, lever / s.radius, *extras]
            left -= s.length
        robot._memo["search_weights"] = np.array([metric(robot), moves])
    weights: Array = robot._memo["search_weights"]
    return weights
