"""Plans moves around obstacles."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import Tolerance, as_targets
from clarke_core._planning.collision import Checker
from clarke_core._planning.scene import Scene
from clarke_core._planning.search.collision_free_ik import ClearSearch
from clarke_core._planning.search.constraints import Constraints
from clarke_core._planning.search.corner_blending import blend_corners
from clarke_core._planning.search.paths import PathSearch
from clarke_core._planning.search.repulsion import pushed
from clarke_core._planning.trajectories import (
    Effector,
    Move,
    free_move,
    join,
    overload,
    rest,
    straight_move,
    stretch,
    within_tension,
)
from clarke_core._robot import Array, Robot, clamp, generator, home

BUDGET = 5.0  # s
_GOALS = 6  # Solutions of a tip target that a search may end in.
_PATIENCE = 1500  # Rounds, after which it gets more of them.
_DETOURS = 8  # That are tried, for one within the tension limit. The search knows only obstacles.
_ESCAPES = (0.05, 0.1, 0.2, 0.4, 0.8)  # rad


class Planner:
    """Plans one move. Each that it returns is proven clear, as it is, by `Checker.obstruction`."""

    def __init__(
        self, robot: Robot, scene: Scene, profile: str, seed: int = 0, budget: float = BUDGET
    ) -> None:
        self._robot, self._profile, self._seed, self._budget = robot, profile, seed, budget
        self.checker = Checker(robot, scene)

    def to_goal(self, start: Array, via: Array, goal: Array, least: float) -> Move:
        """Pass the configurations `via` (n, dof). With a detour, the move rests at each."""
        for index, point in enumerate(via):
            self.checker.check(point, f"via[{index}]")
        self.checker.check(goal, "the goal")
        if move := self._free(start, via, goal, least):
            return within_tension(self._robot, move)
        legs = (
            (len(via) and self._free(a, via[:0], b)) or self._search(a, b[None]) or self._fail()
            for a, b in pairwise(np.vstack([start, via, goal]))
        )
        return within_tension(self._robot, _lasting(join(*legs), least))

    def to_target(
        self,
        start: Array,
        via: Array,
        solution: Array,
        effector: Effector,
        target: tuple[ArrayLike, ArrayLike | None],
        tolerance: Tolerance,
        least: float,
    ) -> Move:
        """End in `solution`, or in another one for a target and its direction if that is better."""
        origin = via[-1] if len(via) else start
        constraints = Constraints(self._robot, self.checker.scene)
        goal, search = clear_solution(constraints, effector, target, solution, origin, tolerance)
        if len(via):
            return self.to_goal(start, via, goal, least)
        if move := self._free(start, via, goal, least):
            return within_tension(self._robot, move)
        # The nearest solution may lie behind a wall, so the search may end in any.
        while search.widen(start):
            others = search.clear(start)
            spread = np.linspace(0, len(others), min(len(others), _GOALS), endpoint=False)
            goals = np.vstack([goal, others[spread.astype(int)]])
            if (move := self._search(start, goals, _PATIENCE)) or self._paths.is_late:
                break
        else:
            move = self._search(start, np.vstack([goal, search.clear(start)[: 3 * _GOALS]]))
        return within_tension(self._robot, _lasting(move or self._fail(), least))

    def _free(self, start: Array, via: Array, goal: Array, least: float = 0.0) -> Move | None:
        """Return the move that no scene would change, if it is clear."""
        move = free_move(self._robot, start, via, goal, self._profile, least)
        return move if self.checker.is_clear(move) else None

    def _search(self, start: Array, goals: Array, patience: float = np.inf) -> Move | None:
        """Return a detour. It has an overload only if several in a row had one."""
        free, found = self._escape(start), []
        while (path := self._paths.short_path(free, goals, patience)) is not None:
            points = path if free is start else np.vstack([start, path])
            if move := blend_corners(self.checker, points, self._profile, self._paths.was_misled):
                found.append(move)
            if self._paths.is_late or len(found) == _DETOURS:
                break
            if move and not overload(self._robot, move):
                break
        return found[-1] if found else None

    def _escape(self, start: Array) -> Array:
        """Return `start`, or if it is in contact the nearest clear place that it can go to."""
        checker, robot = self.checker, self._robot
        if checker.clearance(start[None])[0] >= checker.least:
            return start
        places, rng = [start[None]], generator(self._seed)
        for _ in range(4):
            places.append(pushed(checker, places[-1]))
        for size in _ESCAPES:
            ways = rng.normal(size=(64, robot.dof)) * robot._units / robot.dof**0.5
            places.append(clamp(robot, start + size * ways))
        for batch in places[1:]:
            for place in batch[checker.clearance(batch) > checker.least + 1e-4]:
                if checker.is_clear(straight_move(robot, start, place, "polynomial")):
                    return np.asarray(place)
        contact = checker.describe(start)
        raise ClarkeError(
            f"at the start, {contact}, and no way was found that leads only out of it"
        )

    @cached_property
    def _paths(self) -> PathSearch:
        return PathSearch(self.checker, self._seed, self._budget)

    def _fail(self) -> Move:
        raise ClarkeError(
            f"no way around the obstacles was found within the budget of {self._budget:g} s"
        )


def clear_solution(
    constraints: Constraints,
    effector: Effector,
    target: tuple[ArrayLike, ArrayLike | None],
    solution: Array,
    start: Array,
    tolerance: Tolerance,
) -> tuple[Array, ClearSearch]:
    """Return `solution` or one near `start`, whichever first keeps the constraints, or raise."""
    search = ClearSearch(constraints, effector, *as_targets(*target), tolerance)
    if constraints.clearance(solution[None])[0] < constraints.least:
        solution = search.nearest(solution, start).q
        constraints.check(solution, "the best solution for the target")
    return solution, search


def warm_up(constraints: Constraints, searches: bool) -> None:
    """Compile the checks, and perhaps the search, so that no request meets the wait."""
    q = home(constraints.robot)
    if checker := constraints.checker:
        if searches:  # First, since another process may be compiling the checks.
            PathSearch(checker, 0)
        checker.contact(q)
    constraints.fault(rest(q))


def _lasting(move: Move, least: float) -> Move:
    return stretch(move, max(1.0, least / move.duration))
