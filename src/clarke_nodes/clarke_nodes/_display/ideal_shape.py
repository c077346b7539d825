"""The measured shape of an ideal robot, from its segments' Clarke coordinates."""

import math

import numpy as np
from builtin_interfaces.msg import Time

from clarke_core._models import Drawing, draw, segment_ends
from clarke_core._models.arcs import Pose
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_coordinates
from clarke_nodes._ros.node import RobotNode


class IdealShape:
    def __init__(self, node: RobotNode) -> None:
        self._robot = robot = node.robot
        self._measured = [topics.CLARKE_MEASURED.newest(node, s.name) for s in robot.segments]
        self._q = np.zeros(robot.dof)
        self.ticks = topics.TICK.newest(node)
        self.stamp: Time | None = None

    def update(self) -> bool:
        """Take a new measurement, if any. tf2 warns of a stamp that it has seen, and drops NaN."""
        q, stamps = [], []
        for segment, newest in zip(self._robot.segments, self._measured, strict=True):
            if (message := newest.get()) is None:
                return False
            q.extend(read_coordinates(segment, message))
            stamps.append(message.header.stamp)
        if stamps[0] == self.stamp or not all(map(math.isfinite, q)):
            return False
        self.stamp, self._q = stamps[0], np.array(q)
        return True

    def ends(self) -> list[Pose]:
        """Return each segment's end in the frame of the one before."""
        return segment_ends(self._robot, self._q)

    def drawing(self) -> Drawing:
        return draw(self._robot, self._q)
