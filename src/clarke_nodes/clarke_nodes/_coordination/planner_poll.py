"""The coordinator's side of the random planners: one request, and one goal from each segment."""

import numpy as np
from std_msgs.msg import Header

from clarke_core._model import Array
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode


class PlannerPoll:
    def __init__(self, node: RobotNode) -> None:
        self._segments = len(node.robot.segments)
        self._publisher = topics.GOAL_REQUEST.publisher(node)
        self._request: Header | None = None
        self._answers: dict[int, Array] = {}
        self._open = False
        node.every(0.2, self._publish)

    def ask(self, header: Header) -> None:
        if not self._open:
            self._request, self._answers, self._open = header, {}, True
            self._publish()

    def abandon(self) -> None:
        self._open = False

    def claims(self, header: Header) -> bool:
        """Tell whether a goal answers the last request. It must not move a segment alone."""
        return self._request is not None and header.stamp == self._request.stamp

    def collect(self, index: int, coordinates: Array) -> Array | None:
        """Return the whole goal, once: when the last segment has answered."""
        self._answers[index] = coordinates
        if not self._open or len(self._answers) < self._segments:
            return None
        self._open = False
        return np.concatenate([self._answers[i] for i in range(self._segments)])

    def _publish(self) -> None:
        if self._open:
            self._publisher.publish(self._request)
