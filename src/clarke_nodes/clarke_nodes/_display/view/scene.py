"""The 3D part of the page: the robot, the ghost of its goal, and the handle with its miss."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import ClarkeError, Robot
from clarke_core._models import DISKS, Drawing, colour, disk_size, draw, stroke_widths
from clarke_core._models.arcs import to_quaternions
from clarke_core._robot import Array, home, total_length
from clarke_nodes._display.view.handle import Handle

if TYPE_CHECKING:
    from viser import SceneApi, ViserServer

EYE, FOCUS = (0.9, -0.9, 0.95), (0, 0, 0.6)  # In lengths of the robot.
_RIM = 32
_MISS = (230, 119, 0)


class Scene:
    def __init__(self, server: ViserServer, robot: Robot, on_drag: Callable[[Array], None]) -> None:
        _light(server.scene)
        length = total_length(robot)
        cell = 10 ** round(math.log10(length / 10)) * 2
        server.scene.add_grid(
            "/grid", 2 * length, 2 * length, cell_size=cell, section_size=5 * cell
        )
        camera = server.initial_camera
        camera.position, camera.look_at = length * np.array([EYE, FOCUS])
        camera.near = length / 200
        self._robot = _Shape(server.scene, "/robot", robot, is_ghost=False)
        self._ghost = _Shape(server.scene, "/goal", robot, is_ghost=True)
        count = len(robot.segments) + 1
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
        ends = np.concatenate([np.eye(4)[None], self._robot.show(draw(robot, measured))])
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
        drawing = draw(robot.ideal, home(robot))
        per_segment = drawing.frames[:, DISKS].shape[1]
        colours = [_rgb(i) for i in range(len(robot.segments))]
        sizes = np.array([disk_size(robot, i) for i in range(len(colours))])[:, [0, 0, 1]]
        count = per_segment * len(sizes)
        self._disks = scene.add_batched_meshes_simple(
            f"{name}/disks",
            *_disk(),
            np.tile([1.0, 0, 0, 0], (count, 1)),
            np.zeros((count, 3)),
            batched_scales=np.repeat(sizes, per_segment, axis=0),
            batched_colors=np.repeat(colours, per_segment, axis=0).astype(np.uint8),
            opacity=0.2 if is_ghost else None,
            lod="off",
            flat_shading=True,
        )
        widths = stroke_widths(robot)
        styles = list(zip([(50, 50, 50), *colours], widths, strict=True))
        if is_ghost:
            styles = [((190, 190, 190), widths[0] / 2)]
        self._lines = [
            scene.add_line_segments(f"{name}/line_{i}", pairs, rgb, thickness=width)
            for i, (pairs, (rgb, width)) in enumerate(zip(drawing.strokes, styles, strict=False))
        ]

    def show(self, drawing: Drawing) -> Array:
        """Take that shape, and return the poses of the segments' ends."""
        poses = drawing.disks
        self._disks.batched_wxyzs = to_quaternions(poses)
        self._disks.batched_positions = poses[:, :3, 3]
        for line, pairs in zip(self._lines, drawing.strokes, strict=False):
            line.points = pairs
        return drawing.frames[:, -1]


def _light(scene: SceneApi) -> None:
    """Without a GPU, an environment map would freeze the page, and Stop with it, for seconds.

    The page prepares the map for the first solid that it draws, so this must come before any.
    """
    scene.configure_environment_map(None)
    scene.configure_default_lights(cast_shadow=False)
    scene.add_light_hemisphere("/light", ground_color=(90, 90, 90), intensity=4, position=(1, 0, 1))


def _rgb(index: int) -> tuple[int, int, int]:
    red, green, blue = (round(255 * share) for share in colour(index))
    return red, green, blue


def _disk() -> tuple[Array, Array]:
    """Return the vertices and faces of a cylinder of radius 1 and height 1."""
    angles = np.arange(_RIM) * 2 * np.pi / _RIM
    vertices = [(math.cos(a), math.sin(a), z) for z in (-0.5, 0.5) for a in angles]
    faces = []
    for i in range(_RIM):
        j = (i + 1) % _RIM
        faces += [(i, j, _RIM + j), (i, _RIM + j, _RIM + i), (0, j, i), (_RIM, _RIM + i, _RIM + j)]
    return np.array(vertices), np.array(faces)
