"""What a robot must keep beyond its joints' limits: a scene's margin, and its tension limit."""

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.collision import Checker
from clarke_core._planning.scene import Scene
from clarke_core._planning.trajectories import (
    Move,
    overload,
    overload_at,
    spare_tension,
    tension_limit,
)
from clarke_core._robot import Array, Robot, total_length

_WORTH = 0.1  # Of the robot's length: the gap that the whole limit counts as, in a search.


class Constraints:
    """It is false if there are none. Spare tension counts as a gap, so one search serves both."""

    def __init__(self, robot: Robot, scene: Scene | None) -> None:
        self.robot, self.scene = robot, scene
        self.checker = None if scene is None else Checker(robot, scene)
        self.least = self.checker.least if self.checker else 0.0
        self._has_limit = tension_limit(robot) is not None

    def __bool__(self) -> bool:
        return self._has_limit or self.checker is not None

    def clearance(self, q: Array) -> Array:
        """Return (n,) for `q` (n, dof), which is below `least` where a constraint is broken."""
        gaps = self.checker.clearance(q) if self.checker else np.full(len(q), np.inf)
        return np.minimum(gaps, self._spare(q).min(axis=1)) if self._has_limit else gaps

    def room(self, q: Array) -> Array:
        """Return all the gaps (n, k) of which `clearance` is the least."""
        gaps = self.checker.room(q) if self.checker else np.empty((len(q), 0))
        return np.hstack([gaps, self._spare(q)]) if self._has_limit else gaps

    def check(self, q: Array, what: str) -> None:
        """Raise if the configuration, which `what` names, breaks one."""
        if reason := overload_at(self.robot, q):
            raise ClarkeError(f"in {what}, {reason}")
        if self.checker:
            self.checker.check(q, what)

    def fault(self, move: Move) -> str:
        """Return why the move may not run, if so."""
        if found := overload(self.robot, move):
            return str(found)
        if self.checker and (obstruction := self.checker.obstruction(move)):
            return self.checker.explain(move, obstruction)
        return ""

    def _spare(self, q: Array) -> Array:
        gaps = self.least + _WORTH * total_length(self.robot) * spare_tension(self.robot, q)
        return np.where(np.isnan(gaps), -np.inf, gaps)
