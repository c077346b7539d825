"""Goals of the action `follow`, from a caller's arguments. In a goal, 0 stands for None."""

from array import array

from numpy.typing import ArrayLike

from clarke_core._planning.follow_the_leader import as_tolerance
from clarke_core._planning.trajectories import as_speed
from clarke_core._robot import as_points
from clarke_interfaces.action import Follow


def follow_goal(path: ArrayLike, speed: object, tolerance: object, frame: str) -> Follow.Goal:
    return Follow.Goal(
        points=array("d", as_points(path, "path").tobytes()),
        frame=frame,
        speed=0.0 if speed is None else as_speed(speed),
        tolerance=0.0 if tolerance is None else as_tolerance(tolerance),
    )


def retract_goal(speed: object) -> Follow.Goal:
    return Follow.Goal(retract=True, speed=0.0 if speed is None else as_speed(speed))
