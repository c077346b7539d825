"""The sliders of one segment or axis. They follow its goal, until someone moves them."""

import html
import math
import time
from dataclasses import dataclass

import numpy as np

from clarke_core import ClarkeError
from clarke_core._robot import Array, Block, Part

_DEGREES = math.degrees(1)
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

    def turned(self, angle: float) -> float:
        """Return the same direction, as near the middle of the limits as it can be."""
        middle = sum(self.limits) / 2
        return middle + math.remainder(angle - middle, math.tau)

    def nearest(self, value: float) -> float:
        return min(max(value, self.limits[0]), self.limits[1])

    def read(self, text: str) -> float:
        try:
            value = float(text.replace(",", ".").removesuffix(self.unit)) / self.scale
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ClarkeError(f"{self.name} is {text!r}, but must be a number")
        if self.name == "plane":
            value = self.turned(value)
        within = self.nearest(value)
        if self.text(within) != self.text(value):
            low, high = map(self.text, self.limits)
            raise ClarkeError(
                f"{self.name} is {text}, but must be from {low} to {high} [{self.unit}]"
            )
        return within


def _rows(block: Block) -> list[_Row]:
    """A bend is an angle. With two coordinates it has a plane too, and with one it has a sign."""
    if block.kind != "bend":
        name = "position" if block.is_axis else block.kind
        return [_Row(name, *shown_unit(block), (block.low, block.high))]
    if len(block.names) == 1:
        return [_Row("bend", "°", _DEGREES, (block.low / block.unit, block.high / block.unit))]
    size = _Row("bend", "°", _DEGREES, (0.0, block.high / block.unit))
    return [size, _Row("plane", "°", _DEGREES, block.planes)]


def shown_unit(block: Block) -> tuple[str, float]:
    """Return `Block.shown_unit`, with the page's sign for degrees."""
    unit, scale = block.shown_unit
    return unit.replace("deg", "°"), scale


class Sliders:
    def __init__(self, part: Part, noise: float) -> None:
        """`noise` is that of a measured joint."""
        self._part, self._radius = part, part._blocks[0].unit  # If it bends.
        self._rows = [row for block in part._blocks for row in _rows(block)]
        self._values = [row.nearest(0.0) for row in self._rows]
        self._noisy_bend = max(_NEARLY_STRAIGHT, 5 * noise / self._radius)
        self._chosen, self._touched = self._values.copy(), -math.inf
        self._epoch, self._anchor = -1, np.zeros(0)

    @property
    def texts(self) -> list[str]:
        return [row.text(value) for row, value in zip(self._rows, self._values, strict=True)]

    def markup(self, index: int) -> str:
        """Return the inputs that `page.js` serves. viser's send a number at each of its digits."""
        lines = []
        for number, (row, text) in enumerate(zip(self._rows, self.texts, strict=True)):
            low, high = map(row.text, row.limits)
            label = html.escape(f"{self._part.name} {row.name}")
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
        self._values = goal.tolist()
        if self._part._bends == 1:
            self._values[0] /= self._radius
        elif self._part._bends:
            bend = math.hypot(*goal[:2]) / self._radius
            # The goal after a start or a hold is where the robot was, and so it is noisy.
            is_anchor = np.allclose(goal, self._anchor, rtol=0, atol=1e-9)
            is_straight = bend < (self._noisy_bend if is_anchor else _STRAIGHT)
            plane = self._rows[1].turned(math.atan2(goal[1], goal[0]))
            self._values[:2] = bend, self._chosen[1] if is_straight else plane

    def move(self, row: int, text: str) -> Array:
        """Put a slider where `text` says, and return the part's new goal."""
        try:
            self._values[row] = self._rows[row].read(text.strip())
        except ClarkeError as error:
            raise ClarkeError(f"{self._part.name}: {error}") from None
        self._chosen, self._touched = self._values.copy(), time.monotonic()
        goal = np.clip(self._values, *np.array([r.limits for r in self._rows]).T)
        if self._part._bends == 2:
            goal[:2] = goal[0] * np.cos(goal[1]), goal[0] * np.sin(goal[1])
        goal[: self._part._bends] *= self._radius
        return np.asarray(goal)
