"""One segment's sliders. They follow its goal, until someone moves them."""

import html
import math
import time
from dataclasses import dataclass

import numpy as np

from clarke_core import ClarkeError, Segment
from clarke_core._robot import Array

_DEGREES = math.degrees(1)
_UNITS = {"extension": ("mm", 1e3), "twist": ("°", _DEGREES)}
_LET_GO = 1.0  # s
_STRAIGHT = 1e-3  # rad
_NEARLY_STRAIGHT = math.radians(2)


@dataclass(frozen=True)
class _Row:
    name: str
    unit: str
    scale: float
    limits: tuple[float, float]

    @property
    def digits(self) -> int:
        """As many as give the slider a hundred steps, and at least one."""
        span = (self.limits[1] - self.limits[0]) * self.scale
        return max(1, 2 - math.floor(math.log10(span or 1)))

    def text(self, value: float) -> str:
        return f"{round(value * self.scale, self.digits) + 0.0:g}"  # The sum has no -0.

    def read(self, text: str) -> float:
        try:
            value = float(text.replace(",", ".").removesuffix(self.unit)) / self.scale
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ClarkeError(f"{self.name} is {text!r}, but must be a number")
        if self.name == "plane":
            return math.remainder(value, math.tau)
        within = min(max(value, self.limits[0]), self.limits[1])
        if self.text(within) != self.text(value):
            low, high = map(self.text, self.limits)
            raise ClarkeError(
                f"{self.name} is {text}, but must be from {low} to {high} [{self.unit}]"
            )
        return within


class Sliders:
    def __init__(self, segment: Segment, noise: float) -> None:
        """`noise` is that of a measured joint."""
        self._segment = segment
        self._rows = [
            _Row("bend", "°", _DEGREES, (0.0, segment.max_bend)),
            _Row("plane", "°", _DEGREES, (-math.pi, math.pi)),
            *(_Row(b.kind, *_UNITS[b.kind], (b.low, b.high)) for b in segment._blocks[1:]),
        ]
        self._values = [min(max(0.0, row.limits[0]), row.limits[1]) for row in self._rows]
        self._noisy_bend = max(_NEARLY_STRAIGHT, 5 * noise / segment.radius)
        self._chosen_plane, self._touched = 0.0, -math.inf
        self._epoch, self._anchor = -1, np.zeros(0)

    @property
    def texts(self) -> list[str]:
        return [row.text(value) for row, value in zip(self._rows, self._values, strict=True)]

    def markup(self, index: int) -> str:
        """Return the inputs that `page.js` serves. viser's send a number at each of its digits."""
        lines = []
        for number, (row, text) in enumerate(zip(self._rows, self.texts, strict=True)):
            low, high = map(row.text, row.limits)
            label = html.escape(f"{self._segment.name} {row.name}")
            shared = f'data-slider="{index} {number}" aria-label="{label}" value="{text}"'
            lines.append(
                f'<div class="slider"><span>{row.name} [{row.unit}]</span>'
                f'<input type="range" min="{low}" max="{high}" step="1e-{row.digits}" {shared}>'
                f'<input type="text" autocomplete="off" {shared}></div>'
            )
        return "".join(lines)

    def follow(self, goal: Array, epoch: int) -> None:
        """A straight segment has no plane, and keeps the one that was chosen."""
        if epoch != self._epoch:
            self._epoch, self._anchor, self._touched = epoch, goal, -math.inf
        if time.monotonic() - self._touched < _LET_GO:
            return
        bend = math.hypot(*goal[:2]) / self._segment.radius
        # The goal after a start or a hold is where the robot was, and so it is noisy.
        is_anchor = np.allclose(goal, self._anchor, rtol=0, atol=1e-9)
        is_straight = bend < (self._noisy_bend if is_anchor else _STRAIGHT)
        plane = self._chosen_plane if is_straight else math.atan2(goal[1], goal[0])
        self._values = [bend, plane, *goal[2:].tolist()]

    def move(self, row: int, text: str) -> Array:
        """Put a slider where `text` says, and return the segment's new goal."""
        try:
            self._values[row] = self._rows[row].read(text.strip())
        except ClarkeError as error:
            raise ClarkeError(f"{self._segment.name}: {error}") from None
        self._chosen_plane, self._touched = self._values[1], time.monotonic()
        bend, plane, *extras = np.clip(self._values, *np.array([r.limits for r in self._rows]).T)
        amplitude = bend * self._segment.radius
        return np.array([amplitude * np.cos(plane), amplitude * np.sin(plane), *extras])
