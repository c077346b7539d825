"""The 3D part of the page: the robot, the ghost of its goal, and the handle with its miss."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import ClarkeError, Robot
from clarke_core._models import Drawing, draw, draw_straight, room_of
from clarke_core._models.arcs import to_quaternions
from clarke_core._planning.scene import skin
from clarke_core._robot import Array, home, total_length
from clarke_nodes._display.view.handle import Handle

if TYPE_CHECKING:
    from viser import SceneApi, ViserServer

EYE, FOCUS = (0.9, -0.9, 0.95), (0, 0, 0.6)  # Points of the robot's `Room`.
_RIM = 32
_MISS = (230, 119, 0)


class Scene:
    def __init__(self, server: ViserServer, robot: Robot, on_drag: Callable[[Array], None]) -> None:
        _light(server.scene)
        length, room = total_length(robot), room_of(robot)
        cell = 10 ** round(math.log10(room.reach / 10)) * 2
        server.scene.add_grid(
            "/grid", 2 * room.reach, 2 * room.reach, cell_size=cell, section_size=5 * cell
        )
        camera = server.initial_camera
        camera.position, camera.look_at = room.point(EYE), room.point(FOCUS)
        camera.near = length / 200
        self._robot = _Shape(server.scene, "/robot", robot, is_ghost=False)
        self._ghost = _Shape(server.scene, "/goal", robot, is_ghost=True)
        count = 1 + len(robot.stage) + len(robot.segments)
        self._frames = server.scene.add_batched_axes(
            "/frames",
            np.tile([1.0, 0, 0, 0], (count, 1)),
            np.zeros((count, 3)),
            axes_length=length / 14,
            axes_radius=length / 500,
        )
        self._handle = Handle(server.scene, "/tip", length / 6, on_drag)
        self._miss = server.scene.add_line_segments(
            "/miss", np.zeros((1, 2, 3)), _MISS, thickness=length / 150, visible=False
        )
        self._page_loop = server.get_event_loop()
        with suppress(ClarkeError):
            self.show_handle(self.show(robot, home(robot), home(robot))[1][:3, 3])

    def show(self, robot: Robot, measured: Array, goal: Array) -> tuple[Array, Array]:
        """Return the poses of the tip and of its ghost.

        Raise if an elastic robot has no shape, and leave the last one in view.
        """
        ends = self._robot.show(draw(robot, measured))
        self._frames.batched_wxyzs = to_quaternions(ends)
        self._frames.batched_positions = ends[:, :3, 3]
        return ends[-1], self._ghost.show(draw(robot, goal))[-1]

    def show_handle(self, position: Array, short: Array | None = None) -> None:
        """A line leads to it from `short`, where the robot has stopped short of it."""
        self._page_loop.call_soon_threadsafe(self._follow, position)
        if short is not None:
            self._miss.points = np.array([[short, position]])
        self._miss.visible = short is not None

    def _follow(self, position: Array) -> None:
        if not self._handle.is_held:
            self._handle.place(position)


class _Shape:
    def __init__(self, scene: SceneApi, name: str, robot: Robot, is_ghost: bool) -> None:
        drawing, self._batches = draw_straight(robot), []
        cones, (backbone, *pens) = drawing.look.cones, drawing.look.pens
        sizes = np.array([(cone.radii[0], cone.radii[0], cone.length) for cone in cones])
        colours = np.array([_rgb(cone.colour) for cone in cones], np.uint8)
        tapers = np.array([cone.radii[1] / cone.radii[0] for cone in cones])
        for number, taper in enumerate(np.unique(tapers)):  # Each is one mesh, in many sizes.
            (own,) = np.nonzero(tapers == taper)
            mesh = skin(cones[0]._replace(radii=(1, taper), length=1).rings(_RIM))
            batch = scene.add_batched_meshes_simple(
                f"{name}/solids_{number}",
                mesh.vertices,
                np.asarray(mesh.faces),
                np.tile([1.0, 0, 0, 0], (len(own), 1)),
                np.zeros((len(own), 3)),
                batched_scales=sizes[own],
                batched_colors=colours[own],
                opacity=0.2 if is_ghost else None,
                lod="off",
                flat_shading=True,
            )
            self._batches.append((batch, own))
        styles = [((50, 50, 50), backbone.width), *((_rgb(p.colour), p.width) for p in pens)]
        if is_ghost:
            styles = [((190, 190, 190), backbone.width / 2)]
        self._lines = [
            scene.add_line_segments(f"{name}/line_{i}", pairs, rgb, thickness=width)
            for i, (pairs, (rgb, width)) in enumerate(zip(drawing.strokes, styles, strict=False))
        ]

    def show(self, drawing: Drawing) -> Array:
        """Take that shape, and return the poses of base_link, the axes and the segments' ends."""
        poses = drawing.poses
        for batch, own in self._batches:
            batch.batched_wxyzs = to_quaternions(poses[own])
            batch.batched_positions = poses[own, :3, 3]
        for line, pairs in zip(self._lines, drawing.strokes, strict=False):
            line.points = pairs
        return drawing.ends


def _light(scene: SceneApi) -> None:
    """Without a GPU, an environment map would freeze the page, and Stop with it, for seconds.

    The page prepares the map for the first solid that it draws, so this must come before any.
    """
    scene.configure_environment_map(None)
    scene.configure_default_lights(cast_shadow=False)
    scene.add_light_hemisphere("/light", ground_color=(90, 90, 90), intensity=4, position=(1, 0, 1))


def _rgb(colour: tuple[float, ...]) -> tuple[int, int, int]:
    red, green, blue = (round(255 * share) for share in colour)
    return red, green, blue
