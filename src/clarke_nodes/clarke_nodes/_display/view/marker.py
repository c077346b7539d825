"""The marker where the tracker sees it, beside where the robot file predicts it."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._control.tracking import lost_marker
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._robot import Array, total_length
from clarke_nodes._display.view.notes import READING, WARN, Note
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tracker_input import Observation

if TYPE_CHECKING:
    from viser import SceneApi

_STALE = 0.5  # s
_MEASURED, _PREDICTED = (213, 40, 40), (40, 40, 40)


class MarkerView:
    """It is drawn in base_link, as all of the scene is."""

    def __init__(self, scene: SceneApi, frames: Frames) -> None:
        self._frames = frames
        size = total_length(frames.robot) / 70
        self._measured = scene.add_icosphere("/marker/measured", size, _MEASURED, visible=False)
        self._predicted = scene.add_icosphere(
            "/marker/predicted", 1.5 * size, _PREDICTED, opacity=0.35, visible=False
        )
        self._point, self._seen, self._problem = np.zeros(3), -math.inf, ""
        self._is_news = False
        self.gap = np.zeros(3)  # From the model to the last measurement. It outlasts an occlusion.
        self.measured: Array | None = None

    def to_world(self, point: Array) -> Array:
        return transformed(base_pose(self._frames.robot.base), point)

    def observe(self, observation: Observation) -> None:
        self._problem = observation.problem or lost_marker(observation.point)
        if not self._problem:
            base = base_pose(self._frames.robot.base)
            self._point = transformed(np.linalg.inv(base), observation.point)
            self._seen, self._is_news = time.monotonic(), True

    def show(self, tip: Array, steady: Array) -> list[Note]:
        """Draw both for the tip's pose (4, 4), and return a note on them, if there is a tracker.

        `steady` is that pose with the least noise, from which the `gap` is taken.
        """
        robot = self._frames.robot
        predicted = transformed(tip, robot.marker)
        is_seen, is_known = time.monotonic() - self._seen < _STALE, self._seen > -math.inf
        self._predicted.visible = is_known or robot.tracker is not None
        self._measured.visible = is_seen
        self._predicted.position, self._measured.position = predicted, self._point
        if self._is_news:
            self.gap, self._is_news = self._point - transformed(steady, robot.marker), False
        self.measured = self._point if is_seen else None
        if is_seen:
            error = f"{math.dist(self._point, predicted) * 1e3:.1f} mm"
            return [Note(READING, f"model error: {error}, from the grey marker to the red one")]
        is_missed = is_known or self._problem
        return [Note(WARN, f"marker: {self._problem or 'not seen'}")] if is_missed else []
