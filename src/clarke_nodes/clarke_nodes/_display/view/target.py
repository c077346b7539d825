"""The point to which the handle was dragged, and by how much the robot misses it."""

import math
import time

import numpy as np

from clarke_core import Robot
from clarke_core._planning.trajectories import GOAL_TOLERANCE
from clarke_core._robot import Array, Tracker, total_length
from clarke_nodes._display.view.notes import OK, READING, WARN, Note

_SLACK = 0.02  # Of the robot's length, by which a goal may lead away and still be for this point.
_PATIENCE = 2.0  # s, in which an earlier goal of the same drag is followed by the last one.


class Target:
    """It stands until the robot is sent elsewhere. All points are in base_link."""

    def __init__(self, robot: Robot, point: Array, is_for_marker: bool) -> None:
        self.point, self.is_for_marker = point, is_for_marker
        self._is_corrected = is_for_marker and robot.tracker is not None
        self._tracker, self._slack = robot.tracker or Tracker(), _SLACK * total_length(robot)
        self._nearest = self._left_at = math.inf

    def is_left(self, aim: Array, is_moving: bool) -> bool:
        """Tell whether someone else has sent the robot away. `aim` is where it will end up.

        A goal does not name its sender, but no goal for this point leads away from it.
        """
        distance, now = math.dist(aim, self.point), time.monotonic()
        if distance <= self._nearest + self._slack:
            self._left_at = math.inf
            if not (is_moving and self._is_corrected):  # Until then, the aim is a guess.
                self._nearest = distance
        elif is_moving:
            self._left_at = min(self._left_at, now)
        return now - self._left_at > _PATIENCE

    def miss(self, place: Array, is_measured: bool, is_moving: bool) -> Note:
        """`place` is where the tip or the marker is, by the tracker or else by the robot file."""
        distance = float(np.linalg.norm(place - self.point))
        tracker = self._tracker
        allowed = tracker.tolerance + 3 * tracker.noise if is_measured else GOAL_TOLERANCE.position
        level = READING if is_moving else WARN if distance > allowed else OK
        name = ("marker" if is_measured else "predicted marker") if self.is_for_marker else "tip"
        relation = "short of" if level == WARN else "from"
        return Note(level, f"{name}: {distance * 1e3:.1f} mm {relation} the chosen point")
