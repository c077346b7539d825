"""What a robot is nearest to, and the room that it must keep, in the words of messages."""

import math
from dataclasses import dataclass

from clarke_core._errors import in_mm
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
        return f"{self.segment} is {in_mm(abs(self.gap))} {where} {self.other}"


@dataclass(frozen=True)
class Margin:
    """The room [m] to be kept: the scene's, and an `allowance` for a sampled `model`."""

    scene: float
    allowance: float
    model: str

    def describe_flaw(self, contact: Contact) -> str:
        """Say why a shape is too near."""
        if contact.gap < 0:
            return str(contact)
        # The proof's own room is named only where the figures would not add up without it.
        room = ROOM if contact.gap > 0.995 * (self.scene + self.allowance) else 0.0
        if not (self.allowance or room):
            return f"{contact}, and the margin is {in_mm(self.scene)}"
        least = in_mm(self.scene + self.allowance + room, digits=6)
        return f"{contact}, and must keep {least} ({self._parts(room)})"

    def describe_approach(self, contact: Contact) -> str:
        """Say what a move would do that cannot keep it."""
        if not (whole := self.scene + self.allowance):
            return f"{contact.segment} would touch {contact.other}"
        why = f" ({self._parts()})" if self.allowance else ""
        return f"{contact.segment} would come within {in_mm(whole, 6)}{why} of {contact.other}"

    def _parts(self, room: float = 0.0) -> str:
        parts = {
            "of margin": self.scene,
            f"for {self.model}": self.allowance,
            "for the proof": room,
        }
        return " and ".join(f"{in_mm(size, 6)} {reason}" for reason, size in parts.items() if size)
