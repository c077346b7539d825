"""The measured shape of an ideal robot, from the coordinates of its axes and segments."""

import math

import numpy as np
from builtin_interfaces.msg import Time

from clarke_core._models import Drawing, axis_poses, draw, segment_ends
from clarke_core._models.arcs import Pose
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_coordinates
from clarke_nodes._ros.node import RobotNode


class IdealShape:
    def __init__(self, node: RobotNode) -> None:
        self._robot = robot = node.robot
        self._measured = [
            (p, topics.CLARKE_MEASURED.newest(node, p.name)) for p, *_ in robot._parts
        ]
        self._q = np.zeros(robot.dof)
        self.ticks = topics.TICK.newest(node)
        self.stamp: Time | None = None

    def update(self) -> bool:
        """Take a new measurement, if any. tf2 warns of a stamp that it has seen, and drops NaN."""
        q, stamps = [], []
        for part, newest in self._measured:
            if (message := newest.get()) is None:
                return False
            q.extend(read_coordinates(part, message))
            stamps.append(message.header.stamp)
        if stamps[0] == self.stamp or not all(map(math.isfinite, q)):
            return False
        self.stamp, self._q = stamps[0], np.array(q)
        return True

    def ends(self) -> list[Pose]:
        """Return each axis and each segment's end, in the frame of the one before."""
        return axis_poses(self._robot, self._q) + segment_ends(self._robot, self._q)

    def drawing(self) -> Drawing:
        return draw(self._robot, self._q)
