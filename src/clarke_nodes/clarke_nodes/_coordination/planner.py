"""Answers each of the coordinator's requests with a random goal for one segment or axis."""

from typing import Any

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from clarke_core._robot import random_goals
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import coordinates_message
from clarke_nodes._ros.node import PartNode


class Planner(PartNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self._goals = random_goals(
            self.robot, self.index, self.setting("seed", 0, "Seed of the goals.")
        )
        self._goal = next(self._goals)
        self._request: Time | None = None
        self._publisher = topics.CLARKE_GOAL.publisher(self, self.part.name)
        topics.GOAL_REQUEST.subscribe(self, self._on_request)

    def _on_request(self, header: Header) -> None:
        # A request is repeated until every planner has answered.
        if self._request is not None and header.stamp != self._request:
            self._goal = next(self._goals)
        self._request = header.stamp
        self._publisher.publish(coordinates_message(self.part, header, self._goal))
