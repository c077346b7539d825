"""How fast a jog may go toward an obstacle, or toward the tension limit."""

from collections.abc import Iterator

import numpy as np

from clarke_core._planning.search.constraints import Constraints
from clarke_core._planning.trajectories import (
    RESERVE,
    Move,
    envelope,
    from_pieces,
    jog_rates,
    overload,
    stopping_time,
)
from clarke_core._robot import Array, clamp

STANDOFF = 5e-4  # m beyond the margin, at which a jog comes to rest.
_REACTION = 0.5  # s in which it must not need to brake.
_SHARES = 0.85 ** np.arange(30)


def jog_share(constraints: Constraints, q: Array, rates: Array) -> tuple[float, str]:
    """Return the share of `rates` that leaves twice the way to stop, and what is ahead.

    A jog that leads away from a contact, or that lowers a tension, is not slowed.
    """
    robot = constraints.robot
    limits = envelope(robot, robot.profile)
    velocity = jog_rates(limits, rates)

    def needed(share: float) -> float:
        """Return the way, as a time at the whole velocity."""
        return share * (_REACTION + stopping_time(limits, np.outer([0, share, 0], velocity)))

    way = clamp(robot, q + needed(1.0) * velocity) - q
    line = from_pieces(needed(1.0), np.array([[q, way]]))
    if not velocity.any() or not (stops := list(_stops(constraints, line))):
        return 1.0, ""
    proven, ahead = min(stops)
    return next((s for s in _SHARES.tolist() if needed(s) <= proven), 0.0), ahead


def _stops(constraints: Constraints, line: Move) -> Iterator[tuple[float, str]]:
    """Yield the time at which each constraint ends the line, and why."""
    robot, checker = constraints.robot, constraints.checker
    if checker and (obstruction := checker.obstruction(line, STANDOFF)):
        contact = checker.contact(line.position(obstruction.time))
        yield obstruction.proven, f"{contact.segment} has come as near to {contact.other} as it may"
    if found := overload(robot, line, RESERVE):
        yield found.onset, f"a jog stops at {RESERVE:.0%} of the limit: further on, {found.reason}"
