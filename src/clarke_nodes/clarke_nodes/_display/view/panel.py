"""The side panel: the plot and the sliders."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from clarke_core import Robot
from clarke_core._models import plotted_blocks
from clarke_core._robot import Array, Block
from clarke_interfaces.msg import MotionStatus
from clarke_nodes._display.view.sliders import Sliders, shown_unit

if TYPE_CHECKING:
    from viser import ViserServer
    from viser.uplot import Series

_SAMPLES = 200
_SPAN = 10.0  # s that the samples cover.
_COLOURS = (("#56b4e9", "#003f7f"), ("#e69f00", "#8c2d04"))  # Measured and desired.


class Panel:
    def __init__(self, server: ViserServer, robot: Robot) -> None:
        self._robot, gui = robot, server.gui
        self._drags_marker = gui.add_checkbox(
            "drag the marker",
            robot.tracker is not None,
            visible=robot.tracker is not None or any(robot.marker),
            hint="The handle is a goal for the marker in the world, and not for the tip.",
        )
        self._blocks = plotted_blocks(robot)
        self._plotted = gui.add_dropdown("plot", list(self._blocks))
        self._block = self._blocks[self._plotted.value]
        self._plot = gui.add_uplot(
            (np.zeros(1),) * len(_series(self._block)),
            _series(self._block),
            title=_title(self._block),
            # On a page that is slow to load, viser may leave a free axis beside the curves.
            scales={"x": {"time": False, "auto": False, "range": (-_SPAN, 0.0)}},
            # A narrower y axis cuts off the sign of a small number.
            axes=({"ticks": {"show": False}}, {"ticks": {"show": False}, "size": 55}),
            legend={"live": False},
            aspect=2.0,
        )
        self._history: deque[Array] = deque(maxlen=_SAMPLES)
        self.sliders = [Sliders(part, robot.simulation.noise) for part, *_ in robot._parts]
        # Each slider's part and row, as the page spells them.
        self.addresses = {
            (str(index), str(row))
            for index, sliders in enumerate(self.sliders)
            for row in range(len(sliders.texts))
        }
        for index, (part, *_) in enumerate(robot._parts):
            with gui.add_folder(part.name):
                gui.add_html(self.sliders[index].markup(index))

    @property
    def drags_marker(self) -> bool:
        return self._drags_marker.value

    @property
    def free_place(self) -> float:
        """The `order` of a further control above the plot."""
        return (self._drags_marker.order + self._plotted.order) / 2

    @property
    def below_plot(self) -> float:
        """The `order` of a further control between the plot and the sliders."""
        return self._plot.order + 0.5

    def show(self, motion: MotionStatus) -> None:
        now, goal = motion.tick / self._robot.control.rate, np.array(motion.goal)
        for sliders, (*_, own) in zip(self.sliders, self._robot._parts, strict=True):
            sliders.follow(goal[own], motion.epoch)
        if self._history and now < self._history[-1][-1]:  # The plant has restarted.
            self._history.clear()
        curves = np.column_stack([motion.measured, motion.desired])
        self._history.append(np.append(curves, now))
        history = np.array(self._history).T
        block = self._blocks[self._plotted.value]
        if block is not self._block:
            self._block, self._plot.series, self._plot.title = block, _series(block), _title(block)
        shown = history[2 * block.first : 2 * block.coordinates.stop]
        self._plot.data = (history[-1] - now, *shown_unit(block)[1] * shown)


def _title(block: Block) -> str:
    return (
        f"{'Clarke coordinates' if block.kind == 'bend' else 'position'} [{shown_unit(block)[0]}]"
    )


def _series(block: Block) -> tuple[Series, ...]:
    """Return the time, and then each coordinate as it is measured and as it is desired."""
    series: list[Series] = [{"label": "s"}]
    names = ("re ", "im ") if len(block.names) == 2 else ("",)
    for name, (measured, desired) in zip(names, _COLOURS, strict=False):
        series.append({"label": f"{name}measured", "stroke": measured, "width": 2})
        series.append({"label": f"{name}desired", "stroke": desired, "dash": (4, 4)})
    return tuple(series)
