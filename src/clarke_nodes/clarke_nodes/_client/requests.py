"""Goals of the actions, from a caller's arguments. In a goal, 0 stands for None."""

from array import array

import numpy as np
from numpy.typing import ArrayLike

from clarke_core import ClarkeError
from clarke_core._planning.follow_the_leader import as_tolerance
from clarke_core._planning.trajectories import as_speed
from clarke_core._robot import as_finite, as_points
from clarke_interfaces.action import Follow, Move
from clarke_interfaces.msg import Configuration


def configuration_goal(
    q: ArrayLike, via: ArrayLike | None, profile: str, duration: float
) -> Move.Goal:
    points = np.atleast_2d(as_finite([] if via is None else via, "via"))
    goal = Move.Goal(q=_flat(q, "q"), profile=profile, duration=float(duration))
    goal.via = [Configuration(q=_flat(point, "via")) for point in points if len(point)]
    return goal


def joints_goal(joints: ArrayLike) -> Move.Goal:
    return Move.Goal(joints=_flat(joints, "joints"))


def follow_goal(path: ArrayLike, speed: object, tolerance: object, frame: str) -> Follow.Goal:
    return Follow.Goal(
        points=array("d", as_points(path, "path").tobytes()),
        frame=frame,
        speed=0.0 if speed is None else as_speed(speed),
        tolerance=0.0 if tolerance is None else as_tolerance(tolerance),
    )


def retract_goal(speed: object) -> Follow.Goal:
    return Follow.Goal(retract=True, speed=0.0 if speed is None else as_speed(speed))


def check_frame(frame: object) -> None:
    if not isinstance(frame, str):
        raise ClarkeError(f"frame is {frame!r}, but must be a name, such as 'world'")


def _flat(values: ArrayLike, what: str) -> list[float]:
    array = as_finite(values, what)
    if array.ndim != 1:
        raise ClarkeError(f"{what} has shape {array.shape}, but must be a flat list")
    return list(array.tolist())
