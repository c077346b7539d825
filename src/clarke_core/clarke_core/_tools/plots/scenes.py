"""Figures and animations of a robot among obstacles. They are drawn in the world."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._errors import require
from clarke_core._formats.files import FilePath, replacing
from clarke_core._planning.scene import Scene
from clarke_core._tools.plots.canvas import figure, save
from clarke_core._tools.plots.raster import Camera
from clarke_core._tools.plots.shots import ABOVE, OBLIQUE, Motion, Shots, spread
from clarke_core._tools.plots.stage import Stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

Painter = Callable[[int], None]  # Brings a figure to a row of the motion.
_MOST_FRAMES, _FRAME_TIME = 150, 0.08  # s


def save_motion(motion: Motion, scene: Scene, path: FilePath) -> None:
    """Write an animation if the name ends in .gif, and else a figure."""
    if Path(path).suffix.lower() == ".gif":
        _save_animation(motion, scene, path)
    else:
        save(scene_figure(motion, scene), path)


def scene_figure(motion: Motion, scene: Scene) -> Figure:
    """Show one configuration from two sides, or six moments of a motion."""
    shots = Shots(motion, scene)
    if len(motion.time) == 1:
        page, paint = _two_views(shots, 11, 5.5)
        paint(0)
        return page
    page, stage = figure(12, 8.4), shots.stage(OBLIQUE, 430)
    rows = np.linspace(0, len(motion.time) - 1, 6).astype(int)
    for axis, row in zip(page.subplots(2, 3).flat, rows, strict=True):
        _painter(shots, [(_with_triad(axis, stage.camera), stage)])(row)
        axis.set_title(shots.caption(row))
    return page


def _save_animation(motion: Motion, scene: Scene, path: FilePath) -> None:
    """Write a GIF. A long motion is played faster."""
    shots = Shots(motion, scene)
    page, paint = _close_views(shots, 8, 4.6) if shots.following else _two_views(shots, 8, 4)
    canvas = require("matplotlib.backends.backend_agg", "drawing").FigureCanvasAgg(page)
    pillow = require("PIL.Image", "drawing")
    count = min(2 + int(np.ptp(motion.time) / _FRAME_TIME), _MOST_FRAMES)
    frames = []
    for row in spread(motion, count):
        paint(row)
        page.axes[0].set_title(shots.caption(row), loc="left")
        canvas.draw()
        for axis in page.axes:  # To lay them out again would take as long as to draw them.
            axis.set_in_layout(False)
        frames.append(pillow.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    # With one palette for all, what stands still is stored once.
    samples = np.vstack([np.asarray(frame) for frame in frames[:: 1 + len(frames) // 6]])
    samples[samples.min(axis=2) > 247] = 255  # Or Pillow would take one of these for white.
    palette = pillow.fromarray(samples).quantize(255)
    first, *others = (frame.quantize(palette=palette, dither=0) for frame in frames)
    with replacing(path) as scratch:
        first.save(scratch, save_all=True, append_images=others, duration=1e3 * _FRAME_TIME, loop=0)


def _two_views(shots: Shots, width: float, height: float) -> tuple[Figure, Painter]:
    page = figure(width, height)
    left, right = page.subplots(1, 2)
    oblique, above = (shots.stage(a, int(height * page.dpi)) for a in (OBLIQUE, ABOVE))
    right.set(title="from above", xlabel="x [mm]", ylabel="y [mm]")
    return page, _painter(shots, [(_with_triad(left, oblique.camera), oblique), (right, above)])


def _close_views(shots: Shots, width: float, height: float) -> tuple[Figure, Painter]:
    """Show the path from nearby, the whole robot, and a chart of the deviation."""
    assert shots.following
    page = figure(width, height)
    places = page.add_gridspec(2, 2, width_ratios=(5, 3), height_ratios=(3, 1))
    left, right, below = map(page.add_subplot, (places[:, 0], places[0, 1], places[1, 1]))
    pixels = int(height * page.dpi)
    close, whole = shots.stage(OBLIQUE, pixels, True), shots.stage(OBLIQUE, 2 * pixels // 3)
    left.set_axis_off()
    paint = _painter(shots, [(left, close), (_with_triad(right, whole.camera), whole)], below)
    left.legend(loc="lower left", frameon=False)
    return page, paint


def _painter(
    shots: Shots, views: Sequence[tuple[Axes, Stage]], chart: Axes | None = None
) -> Painter:
    images = [(_image(axis, stage.camera), stage) for axis, stage in views]
    lines = []
    if following := shots.following:
        lines = [following.overlay(axis, stage.camera) for axis, stage in views]
        lines += [following.chart(chart)] if chart else []

    def paint(row: int) -> None:
        body, way = shots.body(row), shots.path(row)
        for image, stage in images:
            image.set_data(stage.picture(body, way))
        for redraw in lines:
            redraw(shots.time[row])

    return paint


def _with_triad(axis: Axes, camera: Camera) -> Axes:
    axis.set_axis_off()
    for name, way in zip("xyz", camera.axes[:2].T, strict=True):
        origin = np.array([0.03, 0.87])
        axis.plot(*np.array([origin, origin + 0.07 * way]).T, "0.3", lw=1, transform=axis.transAxes)
        x, y = origin + 0.07 * way + 0.025 * way / np.linalg.norm(way)
        axis.text(x, y, name, size=8, ha="center", va="center", transform=axis.transAxes)
    return axis


def _image(axis: Axes, camera: Camera) -> AxesImage:
    (x, y), width = 1e3 * camera.corner, 1e3 * camera.width
    return axis.imshow(np.ones((1, 1, 3)), origin="lower", extent=(x, x + width, y, y + width))
