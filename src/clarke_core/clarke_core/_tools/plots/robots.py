"""Figures of a robot and its workspace."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core._models import Drawing, colour, disk_size, draw
from clarke_core._robot import Array, Robot, sample_evenly
from clarke_core._tools.plots.canvas import figure, fit_space

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]


def draw_robot(axis: Axes3D, robot: Robot, drawing: Drawing) -> Array:
    """Draw on 3D axes in mm, and return the backbone's points."""
    angles = np.linspace(0, 2 * np.pi, 25)
    for index, (frames, tendons) in enumerate(zip(drawing.frames, drawing.tendons, strict=True)):
        rim = disk_size(robot, index)[0] * np.stack([np.cos(angles), np.sin(angles)])
        for frame in frames[::2]:
            axis.plot(*1e3 * (frame[:3, :2] @ rim + frame[:3, 3:]), color=colour(index), lw=1.2)
        for tendon in tendons:
            axis.plot(*1e3 * tendon.T, color=colour(index), lw=0.5)
    axis.plot(*1e3 * drawing.line.T, color="0.15", lw=2)
    return 1e3 * drawing.line


def robot_figure(robot: Robot, q: Array) -> Figure:
    page = figure(11, 5.5)
    space = page.add_subplot(1, 2, 1, projection="3d")
    fit_space(space, draw_robot(space, robot, draw(robot, q)))
    section = page.add_subplot(
        1, 2, 2, title="joints, seen from the tip", xlabel="x [mm]", ylabel="y [mm]"
    )
    for index, segment in enumerate(robot.segments):
        holes = 1e3 * segment.radius * segment._decoder
        size = 16 - 3 * (index % 4)
        section.plot(*holes.T, "o", color=colour(index), ms=size, label=segment.name)
        for number, hole in enumerate(holes, start=1):
            section.annotate(str(number), hole, xytext=(9, 9), textcoords="offset points")
    section.plot(0, 0, "k+")
    section.set_aspect("equal", adjustable="datalim")
    section.margins(0.2)
    if len(robot.segments) <= 8:
        section.legend(labelspacing=1)
    return page


def workspace_figure(robot: Robot) -> Figure:
    q = sample_evenly(robot, 8000, seed=0)
    tips = robot._model.shape(q).tip
    x, y, z = 1e3 * tips[np.isfinite(tips[:, 0, 3]), :3, 3].T
    page = figure(11, 5.5)
    space = page.add_subplot(1, 2, 1, projection="3d", title=f"{len(x)} random tip positions")
    space.scatter(x, y, z, c=z, s=1)
    fit_space(space, np.vstack([np.column_stack([x, y, z]), np.zeros(3)]))
    side = page.add_subplot(1, 2, 2, xlabel="distance from the z axis [mm]", ylabel="z [mm]")
    side.scatter(np.hypot(x, y), z, c=z, s=1)
    side.set_aspect("equal", adjustable="datalim")
    side.grid(alpha=0.3)
    return page
