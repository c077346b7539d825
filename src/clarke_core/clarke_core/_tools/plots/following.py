"""What a figure adds for a robot that follows a path: the path, the track and the deviation."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.centre_lines import as_centre_line
from clarke_core._planning.follow_the_leader import deviations
from clarke_core._planning.scene import PATH_COLOUR
from clarke_core._robot import Array, Robot
from clarke_core._tools.plots.raster import Camera

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Redraw = Callable[[float], None]  # Brings lines to a time.
_TRACK_COLOUR = "0.1"


class Following:
    """The configurations `q` at each `time`, which follow a `path` from the time `entry` on."""

    def __init__(self, robot: Robot, time: Array, q: Array, path: Array, entry: float) -> None:
        line, base = as_centre_line(path), base_pose(robot.base)
        self.points, self._time = transformed(base, line.points), time
        self._tips = transformed(base, robot._model.shape(q).tip[:, :3, 3])
        counts = np.isfinite(self._tips).all(axis=1) & (time >= entry)
        self._depths, self._deviations = np.full((2, len(q)), np.nan)
        if counts.any():
            self._depths[counts], distances = deviations(robot, q[counts], line)
            self._deviations[counts] = np.fmax.reduce(distances, axis=1)
        self._depths[np.isnan(self._deviations)] = np.nan

    def caption(self, now: float) -> str:
        """Return what follows the time in a title, which is nothing before the tip has entered."""
        row = self._count(now) - 1
        if np.isnan(depth := self._depths[row]):
            return ""
        return f", depth {1e3 * depth:.0f} mm, deviation {1e3 * self._deviations[row]:.1f} mm"

    def overlay(self, axis: Axes, camera: Camera) -> Redraw:
        """Draw the path and the track over the picture, since the body would hide them."""
        flat = 1e3 * camera.axes[:2]
        axis.set_autoscale_on(False)
        axis.plot(*flat @ self.points.T, color=PATH_COLOUR, lw=1.6, label="path")
        (track,) = axis.plot([], [], color=_TRACK_COLOUR, lw=1.1, label="track")
        return lambda now: track.set_data(*flat @ self._track(self._count(now)).T)

    def chart(self, axis: Axes) -> Redraw:
        time, deviations = self._time, 1e3 * self._deviations
        axis.plot(time, deviations, color="0.85")
        axis.set(xlabel="time [s]", ylabel="deviation [mm]", ylim=(0, None))
        axis.spines[["top", "right"]].set_visible(False)
        (past,) = axis.plot([], [], "o-", color=_TRACK_COLOUR, ms=4, markevery=[-1], clip_on=False)
        return lambda now: past.set_data(time[: self._count(now)], deviations[: self._count(now)])

    def _count(self, now: float) -> int:
        return int(self._time.searchsorted(now, "right"))

    def _track(self, count: int) -> Array:
        """Return where the tip has been, without what it has backed out of since."""
        depths = self._depths[:count]
        return np.asarray(self._tips[:count][depths <= np.minimum.accumulate(depths[::-1])[::-1]])
