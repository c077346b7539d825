"""Why a robot cannot go on, in the words of messages."""

import math

import numpy as np

from clarke_core._errors import ClarkeError, in_mm
from clarke_core._robot import Array, Robot, can_advance, check_robot

_REACHED = 0.99  # Of a limit.


def check_advance(robot: Robot) -> None:
    check_robot(robot)
    if not can_advance(robot):
        raise ClarkeError(
            "the robot cannot advance: it has no stage that slides, and no segment that extends"
        )


def held_back(
    robot: Robot, q: Array, otherwise: str = "no coordinate moves the tip that way"
) -> str:
    """Name the limits at which `q` is, if there are any."""
    reached = [
        f"{block.owner} is at its {block.limit(outward @ matrix)}"
        for block in robot._blocks
        for matrix, centre in block.bounds
        if np.linalg.norm(outward := matrix @ q[block.coordinates] - centre) > _REACHED
    ]
    return " and ".join(dict.fromkeys(reached)) or otherwise


def at_depth(depth: float, reason: str) -> ClarkeError:
    return ClarkeError(f"at a depth of {mm(round(max(depth, 0.0), 4), 4)}, {reason}")


def at_most(length: float) -> str:
    """Round a length up to 0.01 mm, after half a percent for what lies between its samples."""
    return f"{math.ceil(round(length * 1.005e5, 3)) / 100:g} mm"


def mm(length: float, digits: int = 3) -> str:
    """A path is known to 0.01 mm at best."""
    return in_mm(round(length, 5), digits)
