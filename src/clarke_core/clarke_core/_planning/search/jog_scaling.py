"""How fast a jog may go toward an obstacle."""

import numpy as np

from clarke_core._planning.collision import Checker
from clarke_core._planning.trajectories import envelope, from_pieces, jog_rates, stopping_time
from clarke_core._robot import Array, clamp

STANDOFF = 5e-4  # m beyond the margin, at which a jog comes to rest.
_REACTION = 0.5  # s in which it must not need to brake.
_SHARES = 0.85 ** np.arange(30)


def jog_share(checker: Checker, q: Array, rates: Array) -> tuple[float, str]:
    """Return the share of `rates` that leaves twice the way to stop, and what is ahead.

    A jog that leads away from a contact is not slowed.
    """
    limits = envelope(checker.robot, checker.robot.profile)
    velocity = jog_rates(limits, rates)

    def needed(share: float) -> float:
        """Return the way, as a time at the whole velocity."""
        return share * (_REACTION + stopping_time(limits, np.outer([0, share, 0], velocity)))

    way = clamp(checker.robot, q + needed(1.0) * velocity) - q
    line = from_pieces(needed(1.0), np.array([[q, way]]))
    if not velocity.any() or not (obstruction := checker.obstruction(line, STANDOFF)):
        return 1.0, ""
    share = next((s for s in _SHARES.tolist() if needed(s) <= obstruction.proven), 0.0)
    contact = checker.contact(line.position(obstruction.time))
    return share, f"{contact.segment} has come as near to {contact.other} as it may"
