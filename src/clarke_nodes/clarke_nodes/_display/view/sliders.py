"""One segment's sliders. They follow its goal, until someone moves them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import Segment
from clarke_core._model import Array, ranges

if TYPE_CHECKING:
    from viser import GuiEvent, GuiSliderHandle, ViserServer

_DEGREES = math.degrees(1)
_UNITS = {"extension": ("mm", 1e3), "twist": ("°", _DEGREES)}
_LET_GO = 1.0  # s


class Sliders:
    def __init__(
        self, server: ViserServer, segment: Segment, on_move: Callable[[Array], None]
    ) -> None:
        self._segment, self._on_move = segment, on_move
        gui, self._page_loop = server.gui, server.get_event_loop()
        self._touched = -math.inf
        rows = [
            ("bend", "°", _DEGREES, (0.0, segment.max_bend)),
            ("plane", "°", _DEGREES, (-math.pi, math.pi)),
            *((name, *_UNITS[name], limits) for _, name, limits in ranges(segment)),
        ]
        self._scales = np.array([row[2] for row in rows])
        self._low, self._high = np.array([row[3] for row in rows]).T
        self._sliders: list[GuiSliderHandle[float]] = []
        with gui.add_folder(segment.name):
            for name, unit, scale, limits in rows:
                low, high = (round(limit * scale, 3) for limit in limits)
                step = min(0.1, (high - low) / 100)
                slider = gui.add_slider(f"{name} [{unit}]", low, high, step, low, marks=())
                slider.on_update(self._moved)
                self._sliders.append(slider)

    def show(self, coordinates: Array) -> None:
        """Only the page's thread writes to a slider, so that no move is undone unread."""
        self._page_loop.call_soon_threadsafe(self._follow, coordinates)

    def _follow(self, coordinates: Array) -> None:
        if time.monotonic() - self._touched < _LET_GO:
            return
        bend = math.hypot(*coordinates[:2]) / self._segment.radius
        # A straight segment has no plane, and keeps the one that was chosen.
        chosen = 0.0 if self._touched < 0 else self._sliders[1].value / _DEGREES
        plane = math.atan2(coordinates[1], coordinates[0]) if bend > 1e-3 else chosen
        values = np.array([bend, plane, *coordinates[2:]]) * self._scales
        for slider, value in zip(self._sliders, values.round(3).tolist(), strict=True):
            if slider.value != value:
                slider.value = value  # type: ignore[misc]  # mypy misses viser's setter.

    async def _moved(self, event: GuiEvent[GuiSliderHandle[float]]) -> None:
        if event.client is None:  # It was `_follow`.
            return
        self._touched = time.monotonic()
        values = np.array([slider.value for slider in self._sliders]) / self._scales
        bend, plane, *extras = np.clip(values, self._low, self._high)
        amplitude = bend * self._segment.radius
        self._on_move(np.array([amplitude * np.cos(plane), amplitude * np.sin(plane), *extras]))
