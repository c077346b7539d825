"""Goals of the action `follow`, from a caller's arguments."""

import math
from array import array
from numbers import Real

from numpy.typing import ArrayLike

from clarke_core import ClarkeError
from clarke_core._robot import as_finite
from clarke_interfaces.action import Follow


def follow_goal(path: ArrayLike, speed: object, tolerance: object, frame: str) -> Follow.Goal:
    points = as_finite(path, "path")
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        raise ClarkeError(f"path has shape {points.shape}, but must have rows of x, y and z")
    return Follow.Goal(
        points=array("d", points.tobytes()),
        frame=frame,
        speed=_optional(speed, "speed"),
        tolerance=_optional(tolerance, "tolerance"),
    )


def retract_goal(speed: object) -> Follow.Goal:
    return Follow.Goal(retract=True, speed=_optional(speed, "speed"))


def _optional(value: object, what: str) -> float:
    """In a goal, 0 stands for None. So a caller's 0 must not get there."""
    if value is None:
        return 0.0
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ClarkeError(f"{what} is {value!r}, but must be a number above 0, or None")
    return float(value)
