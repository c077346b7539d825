"""The path that is followed, the tip's track and the body's deviation, on the page."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from visualization_msgs.msg import MarkerArray

from clarke_nodes._display.view.notes import READING, Note
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tracker_input import read_point

if TYPE_CHECKING:
    from viser import LineSegmentsHandle, SceneApi


class TrackView:
    """It draws the lines that rviz gets."""

    def __init__(self, node: RobotNode, scene: SceneApi) -> None:
        self._scene, self._deviation = scene, topics.PATH_DEVIATION.newest(node)
        self._lines: dict[str, LineSegmentsHandle] = {}
        topics.TRACK_MARKERS.subscribe(node, self._show)

    @property
    def notes(self) -> list[Note]:
        deviation = self._deviation.get()
        if deviation is None or math.isnan(deviation.data):
            return []
        return [Note(READING, f"deviation: {deviation.data * 1e3:.2f} mm")]

    def _show(self, message: MarkerArray) -> None:
        markers = {marker.ns: marker for marker in message.markers if len(marker.points) > 1}
        for name in self._lines.keys() - markers.keys():
            self._lines.pop(name).remove()
        for name, marker in markers.items():
            points = np.array([read_point(point) for point in marker.points])
            pairs = np.stack([points[:-1], points[1:]], axis=1)
            if name in self._lines:
                self._lines[name].points = pairs
            else:
                colour = np.array([marker.color.r, marker.color.g, marker.color.b])
                self._lines[name] = self._scene.add_line_segments(
                    f"/threading/{name}", pairs, colour, thickness=marker.scale.x
                )
