"""What a robot is nearest to, and the room that it must keep, in the words of messages."""

import math
from dataclasses import dataclass

from clarke_core._errors import rounded
from clarke_core._planning.collision.layout import ROOM


@dataclass(frozen=True)
class Contact:
    """The nearest approach of one shape."""

    gap: float
    segment: str
    other: str  # As a message names it.
    obstacle: str = ""  # Its name, unless the other is the robot itself.

    @property
    def is_touching(self) -> bool:
        return -math.inf < self.gap < 0

    def __str__(self) -> str:
        if self.gap == -math.inf:
            return "the robot has no stable shape"
        where = "deep in" if self.gap < 0 else "from"
        return f"{self.segment} is {_mm(abs(self.gap))} {where} {self.other}"


def describe_flaw(contact: Contact, margin: float, allowance: float) -> str:
    """Say why a shape is too near. `allowance` [m] is what an elastic robot adds to `margin`."""
    if contact.gap < 0:
        return str(contact)
    # The proof's own room is named only where the figures would not add up without it.
    room = ROOM if contact.gap > 0.995 * (margin + allowance) else 0.0
    if not (allowance or room):
        return f"{contact}, and the margin is {_mm(margin)}"
    least = _mm(margin + allowance + room, digits=6)
    return f"{contact}, and must keep {least} ({_parts(margin, allowance, room)})"


def describe_approach(contact: Contact, margin: float, allowance: float) -> str:
    """Say what a move would do that cannot keep `margin` and `allowance` [m]."""
    if not margin + allowance:
        return f"{contact.segment} would touch {contact.other}"
    why = f" ({_parts(margin, allowance)})" if allowance else ""
    return (
        f"{contact.segment} would come within {_mm(margin + allowance, 6)}{why} of {contact.other}"
    )


def _parts(margin: float, allowance: float, room: float = 0.0) -> str:
    parts = {"of margin": margin, "for an elastic robot": allowance, "for the proof": room}
    return " and ".join(f"{_mm(size, 6)} {reason}" for reason, size in parts.items() if size)


def _mm(length: float, digits: int = 3) -> str:
    return f"{rounded(length * 1e3, digits):g} mm"
