"""The handle that drags the chosen obstacle."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import Robot
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.scene import Obstacle
from clarke_core._robot import Array, Base, total_length
from clarke_nodes._display.view.handle import Handle
from clarke_nodes._display.view.picking import pick

if TYPE_CHECKING:
    from viser import SceneClickEvent, ViserServer

_NONE = " "  # No obstacle's name begins with a space.


class ObstacleHandle:
    """`on_drag` gets a name and a position in the world. Only the page's thread moves the handle.

    The obstacle itself moves only as the scene does, so after a refusal the handle returns to it.
    """

    def __init__(
        self, server: ViserServer, robot: Robot, order: float, on_drag: Callable[[str, Array], None]
    ) -> None:
        self._on_drag, self._base = on_drag, base_pose(robot.base)
        self._page_loop = server.get_event_loop()
        self._obstacles: dict[str, Obstacle] = {}
        self._held, self._to_origin = _NONE, np.zeros(3)
        self._choice = server.gui.add_dropdown(
            "drag obstacle", [_NONE], hint="Choose it here, or click on it.", order=order
        )
        scale = total_length(robot) / 5
        self._handle = Handle(server.scene, "/obstacle_handle", scale, self._dragged)
        self._handle.controls.visible = False
        server.scene.on_click()(self._clicked)  # type: ignore[arg-type]  # It awaits a coroutine.

    def show(self, obstacles: list[Obstacle], base: Base) -> None:
        """Take the obstacles as they are drawn, and go to the chosen one unless being dragged."""
        self._page_loop.call_soon_threadsafe(self._follow, obstacles, base_pose(base))

    def _follow(self, obstacles: list[Obstacle], base: Array) -> None:
        self._base = base
        self._obstacles = {obstacle.name: obstacle for obstacle in obstacles}
        if self._choice.options != (options := (_NONE, *self._obstacles)):
            self._choice.options = options
        chosen = self._obstacles.get(self._choice.value)
        self._handle.controls.visible = chosen is not None
        if chosen is None:
            self._held = _NONE
        elif chosen.name != self._held or not self._handle.is_held:
            middle = transformed(chosen.pose, _middle(chosen))
            self._held, self._to_origin = chosen.name, chosen.pose[:3, 3] - middle
            if chosen.shape == "plane":  # Its slab lies below it.
                self._to_origin = chosen.pose[:3, 2] * chosen.size[2] / 2
            self._handle.place(transformed(np.linalg.inv(self._base), middle))

    async def _clicked(self, event: SceneClickEvent) -> None:
        origin = transformed(self._base, event.ray_origin)
        direction = self._base[:3, :3] @ event.ray_direction
        name = pick(self._obstacles.values(), origin, direction)
        self._choice.value = name or _NONE  # type: ignore[misc]  # mypy misses viser's setter.

    def _dragged(self, position: Array) -> None:
        if self._held != _NONE:
            self._on_drag(self._held, transformed(self._base, position) + self._to_origin)


def _middle(obstacle: Obstacle) -> Array:
    """A cloud's or a mesh's own origin may be far from it."""
    if obstacle.geometry is None:
        return np.zeros(3)
    vertices = obstacle.geometry.vertices
    return np.asarray(vertices[:: 1 + len(vertices) // 1000].mean(axis=0))
