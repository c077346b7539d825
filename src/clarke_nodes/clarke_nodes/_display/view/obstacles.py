"""The obstacles and the planned path on the page, in base_link as all of it is."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core import Robot
from clarke_core._models import room_of
from clarke_core._models.arcs import base_pose, to_quaternions
from clarke_core._planning.scene import (
    PATH_COLOUR,
    Obstacle,
    Scene,
    Thinner,
    appearance,
    drawable,
    obstacles_of,
    surface,
)
from clarke_core._robot import Array, Base, total_length
from clarke_nodes._display.planned_path import PlannedPath

if TYPE_CHECKING:
    from viser import SceneNodeHandle, ViserServer

EYE = (0.3, -1.45, 1.0)  # Of the robot's `Room`: far enough to see all that it can touch.
_DIMMING = 0.7  # The page's lights are bright.
_TOUCHED = (1.0, 0.45, 0.0, 0.45)  # Translucent, or it might hide all of the robot.
_MOST_ITEMS = 200_000  # Points and triangles.


class ObstacleView:
    def __init__(self, server: ViserServer, robot: Robot) -> None:
        room = room_of(robot)
        self._api, self._reach = server.scene, room.reach
        server.initial_camera.position = room.point(EYE)
        self._thinner = Thinner(_MOST_ITEMS)
        self._drawn: tuple[Scene, Base, str] | None = None
        self._shown: list[Obstacle] = []
        self._nodes: dict[str, tuple[object, SceneNodeHandle]] = {}
        self._path = self._api.add_line_segments(
            "/path",
            np.zeros((1, 2, 3)),
            PATH_COLOUR,
            thickness=total_length(robot) / 200,
            visible=False,
        )

    def show(self, scene: Scene | None, base: Base, touched: str = "") -> list[Obstacle]:
        """Return the obstacles as they are drawn. Of one that has moved, only the pose is sent."""
        if scene and (scene, base, touched) != self._drawn:
            self._drawn = scene, base, touched
            self._shown = self._draw(scene, base_pose(base), touched)
        return self._shown

    def _draw(self, scene: Scene, base: Array, touched: str) -> list[Obstacle]:
        thinned = self._thinner.thin(obstacles_of(scene))
        shown = [drawable(obstacle, base[:3, 3], self._reach) for obstacle in thinned]
        for name in self._nodes.keys() - set(scene.names):
            self._nodes.pop(name)[1].remove()
        to_base = np.linalg.inv(base)
        for o in shown:
            form = o.shape, o.size, o.radius, o.geometry, o.cavity, o.name == touched
            if o.name not in self._nodes or self._nodes[o.name][0] != form:
                self._nodes[o.name] = form, self._add(o, o.name == touched)
            node, pose = self._nodes[o.name][1], to_base @ o.pose
            node.wxyz, node.position = to_quaternions(pose), pose[:3, 3]
        return shown

    def show_path(self, path: PlannedPath | None) -> None:
        if path and len(path.pairs):
            self._path.points = path.pairs
        self._path.visible = bool(path and len(path.pairs))

    def _add(self, obstacle: Obstacle, is_touched: bool) -> SceneNodeHandle:
        name = f"/obstacles/{obstacle.name.encode().hex()}"  # A slash would make it a child.
        geometry = surface(obstacle)
        *rgb, opacity = _TOUCHED if is_touched else appearance(obstacle)
        colour = np.array(rgb) * (_DIMMING if opacity == 1 else 1)
        if geometry.faces is None:
            heights = geometry.vertices[:, 2:] - geometry.vertices[:, 2].min()
            shades = 0.5 + 0.8 * heights / (heights.max() or 1)  # Points catch no light.
            return self._api.add_point_cloud(
                name,
                geometry.vertices,
                shades * colour,
                point_size=2 * obstacle.radius,
                point_shape="circle",
                precision="float32",
            )
        return self._api.add_mesh_simple(
            name,
            geometry.vertices,
            geometry.faces,
            color=colour,
            opacity=opacity if opacity < 1 else None,
            flat_shading=True,
            side="double" if obstacle.geometry else "front",  # A file's winding may be any.
        )
