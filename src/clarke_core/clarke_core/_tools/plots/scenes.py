"""Figures and animations of a robot among obstacles. They are drawn in the world."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._errors import require
from clarke_core._formats.files import FilePath, replacing
from clarke_core._models import draw_shape, room_of
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.scene import Scene, Thinner, drawable, obstacles_of
from clarke_core._robot import Array, Robot, body_radius, total_length
from clarke_core._tools.plots.canvas import figure
from clarke_core._tools.plots.raster import Camera
from clarke_core._tools.plots.solids import Solid, body_solid, joined, obstacle_solid, path_solid
from clarke_core._tools.plots.stage import Stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

_OBLIQUE, _ABOVE = np.radians([-78, 22]), np.radians([-90, 90])  # Azimuth and elevation.
_MOST_ITEMS = 50_000  # Points and triangles.
_MOST_ROWS, _MOST_SLOW_ROWS = 5000, 600
_MOST_FRAMES, _FRAME_TIME = 150, 0.08  # s


@dataclass(frozen=True, eq=False)
class Motion:
    """At each `time` (n,), the `planned` configuration, and the `joints` if the robot has run."""

    robot: Robot
    time: Array
    planned: Array
    joints: Array | None = None


class _Shots:
    """A motion's solids, and the stages that have room for all of them."""

    def __init__(self, motion: Motion, scene: Scene) -> None:
        self._motion, robot = motion, motion.robot
        self._base, self._reach = base_pose(robot.base), room_of(robot).reach
        self._rows = _spread(motion, _MOST_ROWS if robot._model.is_instant else _MOST_SLOW_ROWS)
        poses = robot._model.shape(motion.planned[self._rows]).tip
        self._tips = transformed(self._base, poses[:, :3, 3])
        thinned = Thinner(_MOST_ITEMS).thin(obstacles_of(scene))
        self._obstacles = [drawable(o, self._base[:3, 3], self._reach) for o in thinned]
        self._moves, self._extent = move_numbers(motion.planned * robot._weights), self._points()

    def stage(self, angles: Array, pixels: int) -> tuple[Stage, Camera]:
        above = Camera.around(self._extent, _ABOVE, 2 * pixels)
        camera = above if angles is _ABOVE else Camera.around(self._extent, angles, 2 * pixels)
        return Stage(camera, above, self._obstacles), camera

    def body(self, row: int) -> Solid:
        """It is empty where an elastic robot has no shape."""
        robot, joints, q = self._motion.robot, self._motion.joints, self._motion.planned[row]
        shape = robot._model.shape(q) if joints is None else robot._model.driven(joints[row])
        if not shape.success:
            return joined([])
        drawing = draw_shape(robot, shape, q if joints is None else joints[row])
        return body_solid(robot, self._base, drawing)

    def path(self, row: int) -> Solid:
        """Return the tip's planned way in the move of `row`: from one rest to the next."""
        tips = self._tips[self._moves[self._rows] == self._moves[row]]
        return path_solid(tips, total_length(self._motion.robot) / 250)

    def _points(self) -> Array:
        """Return what must be in the picture: the robot, its path, and what it could touch."""
        middle, robot = self._base[:3, 3], self._motion.robot
        bodies = joined(self.body(row) for row in _spread(self._motion, 40))
        solids = joined(obstacle_solid(o) for o in self._obstacles if o.shape != "plane")
        corners = solids.triangles.reshape(-1, 3)
        corners = corners[np.linalg.norm(corners - middle, axis=1) < 1.3 * self._reach]
        room = 2 * max(map(body_radius, robot.segments)) * np.eye(3)
        bases = robot.ideal._model.shape(self._motion.planned[self._rows]).frames(0)[:, 0, :3, 3]
        around = np.vstack([middle, transformed(self._base, bases)])[:, None] + [*room, *-room]
        tips = self._tips[np.isfinite(self._tips).all(axis=1)]
        body = bodies.triangles[:, 0]
        return np.vstack([around.reshape(-1, 3), tips, body, corners])


def scene_figure(motion: Motion, scene: Scene) -> Figure:
    """Show one configuration from two sides, or six moments of a motion."""
    shots = _Shots(motion, scene)
    if len(motion.time) == 1:
        page, views = _two_views(shots, 11, 5.5)
        for stage, image in views:
            image.set_data(stage.picture(shots.body(0), joined([])))
        return page
    page, (stage, camera) = figure(12, 8.4), shots.stage(_OBLIQUE, 430)
    rows = np.linspace(0, len(motion.time) - 1, 6).astype(int)
    for axis, row in zip(page.subplots(2, 3).flat, rows, strict=True):
        _oblique(axis, camera).set_data(stage.picture(shots.body(row), shots.path(row)))
        axis.set_title(f"{motion.time[row]:.1f} s")
    return page


def save_animation(motion: Motion, scene: Scene, path: FilePath) -> None:
    """Write a GIF. A long motion is played faster."""
    shots = _Shots(motion, scene)
    page, views = _two_views(shots, 8, 4)
    canvas = require("matplotlib.backends.backend_agg", "drawing").FigureCanvasAgg(page)
    pillow = require("PIL.Image", "drawing")
    clock = page.axes[0].text(0.98, 0.95, "", ha="right", transform=page.axes[0].transAxes)
    count = min(2 + int(np.ptp(motion.time) / _FRAME_TIME), _MOST_FRAMES)
    frames = []
    for row in _spread(motion, count):
        body, way = shots.body(row), shots.path(row)
        for stage, image in views:
            image.set_data(stage.picture(body, way))
        clock.set_text(f"{motion.time[row]:.1f} s")
        canvas.draw()
        frames.append(pillow.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    # With one palette for all, what stands still is stored once.
    samples = np.vstack([np.asarray(frame) for frame in frames[:: 1 + len(frames) // 6]])
    palette = pillow.fromarray(samples).quantize(255)
    first, *others = (frame.quantize(palette=palette, dither=0) for frame in frames)
    with replacing(path) as scratch:
        first.save(scratch, save_all=True, append_images=others, duration=1e3 * _FRAME_TIME, loop=0)


def _two_views(
    shots: _Shots, width: float, height: float
) -> tuple[Figure, list[tuple[Stage, AxesImage]]]:
    page = figure(width, height)
    left, right = page.subplots(1, 2)
    pixels = int(height * page.dpi)
    (oblique, camera), (above, overhead) = (shots.stage(a, pixels) for a in (_OBLIQUE, _ABOVE))
    right.set(title="from above", xlabel="x [mm]", ylabel="y [mm]")
    return page, [(oblique, _oblique(left, camera)), (above, _image(right, overhead))]


def _oblique(axis: Axes, camera: Camera) -> AxesImage:
    axis.set_axis_off()
    for name, way in zip("xyz", camera.axes[:2].T, strict=True):
        origin = np.array([0.03, 0.87])
        axis.plot(*np.array([origin, origin + 0.07 * way]).T, "0.3", lw=1, transform=axis.transAxes)
        x, y = origin + 0.07 * way + 0.025 * way / np.linalg.norm(way)
        axis.text(x, y, name, size=8, ha="center", va="center", transform=axis.transAxes)
    return _image(axis, camera)


def _image(axis: Axes, camera: Camera) -> AxesImage:
    (x, y), width = 1e3 * camera.corner, 1e3 * camera.width
    return axis.imshow(np.ones((1, 1, 3)), origin="lower", extent=(x, x + width, y, y + width))


def move_numbers(planned: Array) -> Array:
    """Return for each row which move it is in. A rest belongs to the move before it, if any."""
    steps = np.linalg.norm(np.diff(planned, axis=0, prepend=planned[:1]), axis=1)
    is_moving = steps > 1e-3 * steps.max()
    starts = np.cumsum(np.diff(is_moving.astype(int), prepend=0) > 0)
    return np.asarray(np.maximum(starts, 1))


def _spread(motion: Motion, most: int) -> Array:
    return np.linspace(0, len(motion.time) - 1, min(len(motion.time), most)).astype(int)
