"""Arrows that both the user and the viewer move."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._robot import Array

if TYPE_CHECKING:
    from viser import SceneApi, TransformControlsEvent

_LET_GO = 1.0  # s after a drag for which the handle stays where it was left.
_ABANDONED = 10.0  # The same for a drag that never ends, as when its page is closed.


class Handle:
    """Only the page's thread may use it, so that it cannot undo a drag that is being read."""

    def __init__(
        self, scene: SceneApi, name: str, scale: float, on_drag: Callable[[Array], None]
    ) -> None:
        self.controls = scene.add_transform_controls(
            name, scale=scale, disable_rotations=True, depth_test=False
        )
        self._on_drag, self._held_until = on_drag, -math.inf
        self.controls.on_update(self._dragged)

    @property
    def is_held(self) -> bool:
        return time.monotonic() <= self._held_until

    def place(self, position: Array) -> None:
        # A position that was under way during a drag has undone it on the page alone. The next one
        # must be sent even if it is where the drag ended, and viser sends only what has changed.
        if self._held_until > -math.inf:
            self.controls.position, self._held_until = position + 1e-3, -math.inf
        self.controls.position = position

    async def _dragged(self, event: TransformControlsEvent) -> None:
        self._held_until = time.monotonic() + (_LET_GO if event.phase == "end" else _ABANDONED)
        if event.phase == "update":
            self._on_drag(np.array(event.target.position))
