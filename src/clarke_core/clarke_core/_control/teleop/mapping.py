"""Which of a pad's axes and buttons does what."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from clarke_core._control.teleop.controls import Speeds

SETTINGS = ("faster", "slower", "next", "previous")


@dataclass(frozen=True)
class Source:
    """An axis, a button, or a trigger: the negative half of an axis.

    Drivers rest a trigger at 1 or at 0, or report 0 until it is first touched. All end at -1.
    """

    kind: str
    index: int
    sign: int

    def read(self, axes: Sequence[float], buttons: Sequence[int]) -> float:
        if self.kind == "button":
            return self.sign * float(buttons[self.index] != 0)
        value = axes[self.index]
        return self.sign * (value if self.kind == "axis" else max(0.0, -value))

    def shares_with(self, other: "Source") -> bool:
        return self.index == other.index and (self.kind == "button") == (other.kind == "button")


@dataclass(frozen=True)
class Layout:
    name: str
    axes: int
    buttons: tuple[int, ...]
    full_scale: float
    motions: tuple[tuple[Source, ...], ...]  # For each of `MOTIONS`.
    switches: Mapping[str, Source]
    gestures: frozenset[str]  # The settings that share an axis or a button with a motion.
    max_stillness: float = math.inf


@dataclass(frozen=True)
class PadMapping:
    layouts: tuple[Layout, ...]
    speeds: Speeds
    dead_zone: float = 0.15
    timeout: float = 0.25
    frame: str = "base"
