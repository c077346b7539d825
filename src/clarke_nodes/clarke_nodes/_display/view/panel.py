"""The side panel: the plot and the sliders."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import Robot
from clarke_core._robot import Array
from clarke_interfaces.msg import MotionStatus
from clarke_nodes._display.view.sliders import Sliders

if TYPE_CHECKING:
    from viser import ViserServer
    from viser.uplot import Series

_SAMPLES = 200
_SPAN = 10.0  # s that the samples cover.
_CURVES = {
    "re measured": "#56b4e9",
    "re desired": "#003f7f",
    "im measured": "#e69f00",
    "im desired": "#8c2d04",
}


class Panel:
    def __init__(self, server: ViserServer, robot: Robot) -> None:
        self._robot, gui = robot, server.gui
        self._drags_marker = gui.add_checkbox(
            "drag the marker",
            robot.tracker is not None,
            visible=robot.tracker is not None or any(robot.marker),
            hint="The handle is a goal for the marker in the world, and not for the tip.",
        )
        self._plotted = gui.add_dropdown("plot", [segment.name for segment in robot.segments])
        series: list[Series] = [{"label": "s"}]
        for label, colour in _CURVES.items():
            style: Series = {"dash": (4, 4)} if label.endswith("desired") else {"width": 2}
            series.append({"label": label, "stroke": colour, **style})
        self._plot = gui.add_uplot(
            (np.zeros(1),) * len(series),
            tuple(series),
            title="Clarke coordinates [mm]",
            # On a page that is slow to load, viser may leave a free axis beside the curves.
            scales={"x": {"time": False, "auto": False, "range": (-_SPAN, 0.0)}},
            # A narrower y axis cuts off the sign of a small number.
            axes=({"ticks": {"show": False}}, {"ticks": {"show": False}, "size": 55}),
            legend={"live": False},
            aspect=2.0,
        )
        self._history: deque[Array] = deque(maxlen=_SAMPLES)
        self.sliders = [Sliders(segment, robot.simulation.noise) for segment in robot.segments]
        # Each slider's segment and row, as the page spells them.
        self.addresses = {
            (str(index), str(row))
            for index, sliders in enumerate(self.sliders)
            for row in range(len(sliders.texts))
        }
        for index, segment in enumerate(robot.segments):
            with gui.add_folder(segment.name):
                gui.add_html(self.sliders[index].markup(index))

    @property
    def drags_marker(self) -> bool:
        return self._drags_marker.value

    @property
    def free_place(self) -> float:
        """The `order` of a further control above the plot."""
        return (self._drags_marker.order + self._plotted.order) / 2

    def show(self, motion: MotionStatus) -> None:
        now, goal = motion.tick / self._robot.control.rate, np.array(motion.goal)
        for sliders, own in zip(self.sliders, self._robot.coordinate_slices, strict=True):
            sliders.follow(goal[own], motion.epoch)
        if self._history and now < self._history[-1][-1]:  # The plant has restarted.
            self._history.clear()
        curves = np.column_stack([motion.measured, motion.desired])
        self._history.append(np.append(1e3 * curves, now))
        history = np.array(self._history).T
        index = self._plotted.options.index(self._plotted.value)
        first = 2 * self._robot.coordinate_slices[index].start
        self._plot.data = (history[-1] - now, *history[first : first + 4])
