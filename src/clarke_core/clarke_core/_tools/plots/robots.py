"""Figures of a robot."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._models import DISKS, STEPS, Drawing, colour, disk_size, draw, is_solid
from clarke_core._models.arcs import transformed
from clarke_core._robot import Array, Robot, holes_along
from clarke_core._tools.plots.canvas import figure, fit_space

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]


def draw_robot(axis: Axes3D, robot: Robot, drawing: Drawing) -> Array:
    """Draw on 3D axes in mm, and return the points of the backbone and of the stage."""
    angles, look = np.linspace(0, 2 * np.pi, 25), drawing.look
    tendons = iter(drawing.tendons)
    for index, (segment, frames) in enumerate(zip(robot.segments, drawing.frames, strict=True)):
        for step in () if is_solid(segment) else range(0, STEPS + 1, DISKS.step):
            rim = disk_size(robot, index, step)[0] * np.stack([np.cos(angles), np.sin(angles)])
            ring = frames[step, :3, :2] @ rim + frames[step, :3, 3:]
            axis.plot(*1e3 * ring, color=colour(index), lw=1.2)
        for tendon in next(tendons) if segment.joints else ():
            axis.plot(*1e3 * tendon.T, color=colour(index), lw=0.5)
    for cone, pose in zip(look.cones, drawing.poses, strict=True):
        if cone.group != "disks":
            rings = 1e3 * transformed(pose, cone.rings(24)[:, range(-1, 24)])
            axis.plot_surface(*rings.T, color=cone.colour, shade=False, lw=0, antialiased=False)
    for pair in drawing.stage_strokes if robot.stage else ():
        axis.plot(*1e3 * pair.T, color=look.pens[-1].colour, lw=3)
    axis.plot(*1e3 * drawing.line.T, color="0.15", lw=2)
    return np.vstack([1e3 * drawing.line, 1e3 * drawing.stage[:, :3, 3]])


def robot_figure(robot: Robot, q: Array) -> Figure:
    page = figure(11, 5.5)
    space = page.add_subplot(1, 2, 1, projection="3d")
    fit_space(space, draw_robot(space, robot, draw(robot, q)))
    section = page.add_subplot(
        1, 2, 2, title="joints, seen from the tip", xlabel="x [mm]", ylabel="y [mm]"
    )
    for index, segment in enumerate(robot.segments):
        if segment.joints:
            _draw_holes(section, robot, index)
    section.plot(0, 0, "k+")
    section.set_aspect("equal", adjustable="datalim")
    section.margins(0.2)
    if 0 < len(section.get_legend_handles_labels()[1]) <= 8:
        section.legend(labelspacing=1)
    return page


def _draw_holes(section: Axes, robot: Robot, index: int) -> None:
    """Draw a segment's holes at its base, and wherever else they are different."""
    segment, plot = robot.segments[index], partial(section.plot, color=colour(index))
    paths = 1e3 * holes_along(segment, segment, np.linspace(0, 1, 50))
    plot(*paths[0].T, "o", ms=16 - 3 * (index % 4), label=segment.name)
    for number, hole in enumerate(paths[0], start=1):
        section.annotate(str(number), hole, xytext=(9, 9), textcoords="offset points")
    if segment.end.radii or segment.end.turn:
        plot(*paths.transpose(2, 0, 1), lw=0.8)
        plot(*paths[-1].T, "o", mfc="w", label=f"{segment.name} at its end")
    passed = [other for other in robot.segments if other.name in dict(segment.through)]
    for other, marker in zip(passed, cycle("x1*")):
        holes = 1e3 * holes_along(segment, other, np.zeros(1))[0]
        plot(*holes.T, marker, label=f"{segment.name} in {other.name}")
