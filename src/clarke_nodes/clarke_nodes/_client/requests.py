"""Goals of the action `move`, from a caller's arguments."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core import ClarkeError
from clarke_core._robot import as_finite
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration


def configuration_goal(
    q: ArrayLike, via: ArrayLike | None, profile: str, duration: float
) -> Move.Goal:
    points = np.atleast_2d(as_finite([] if via is None else via, "via"))
    goal = Move.Goal(q=_flat(q, "q"), profile=profile, duration=float(duration))
    goal.via = [Configuration(q=_flat(point, "via")) for point in points if len(point)]
    return goal


def joints_goal(joints: ArrayLike, duration: float) -> Move.Goal:
    return Move.Goal(joints=_flat(joints, "joints"), duration=float(duration))


def check_frame(frame: object) -> None:
    if not isinstance(frame, str):
        raise ClarkeError(f"frame is {frame!r}, but must be a name, such as 'world'")


def _flat(values: ArrayLike, what: str) -> list[float]:
    array = as_finite(values, what)
    if array.ndim != 1:
        raise ClarkeError(f"{what} has shape {array.shape}, but must be a flat list")
    return list(array.tolist())
