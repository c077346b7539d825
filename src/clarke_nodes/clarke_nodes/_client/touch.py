"""Goals with a `max_force`, and the error that tells of a touch."""

from typing import Any

import numpy as np

from clarke_core import ClarkeError
from clarke_core._robot import Array
from clarke_interfaces.action import GuardedMove
from clarke_nodes._ros.actions import AnyGoal, recast


class TouchError(ClarkeError):
    """The robot has braked on touch. `point` (3,) [m] and `force` (3,) [N] are in base_link.

    The force acts on the robot, at `arc_length` [m] along it.
    """

    def __init__(self, message: str, point: Array, arc_length: float, force: Array) -> None:
        super().__init__(message)
        self.point, self.arc_length, self.force = point, arc_length, force

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.point, self.arc_length, self.force)


def guarded(goal: AnyGoal, max_force: float) -> GuardedMove.Goal:
    request = recast(goal, GuardedMove.Goal)
    request.max_force = max_force
    return request


def error_of(result: Any) -> ClarkeError:
    """Return the error for the result of any action that has failed."""
    if not (isinstance(result, GuardedMove.Result) and result.touch):
        return ClarkeError(result.message or "the move was aborted")
    (touch,) = result.touch
    point, force = (np.array([v.x, v.y, v.z]) for v in (touch.point, touch.force))
    return TouchError(result.message, point, touch.arc_length, force)
