"""Turns one segment's displacements into Clarke coordinates: measurements, goals and setpoints."""

from typing import Any

import numpy as np

from clarke_core import ClarkeError
from clarke_core._robot import SegmentTransform
from clarke_interfaces.msg import SegmentDisplacements
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import coordinates_message, read_joints
from clarke_nodes._ros.node import PartNode
from clarke_nodes._ros.segment_publishers import CoordinatesPublisher, SetpointPublisher


class Encoder(PartNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("encoder", **options)
        name = self.part.name
        self._transform = SegmentTransform(self.part)
        self._measured = CoordinatesPublisher(self, topics.CLARKE_MEASURED, self.part)
        self._goals = topics.CLARKE_GOAL.publisher(self, name)
        self._desired = SetpointPublisher(self, topics.CLARKE_DESIRED, self.part)
        topics.JOINTS_MEASURED.subscribe(self, self._on_measured, name)
        topics.JOINTS_GOAL.subscribe(self, self._on_goal, name)
        topics.JOINTS_DESIRED.subscribe(self, self._on_desired, name)

    def _encode(self, what: str, message: SegmentDisplacements) -> list[float] | None:
        try:
            return self._transform.encode(read_joints(self.part, message))
        except ClarkeError as error:
            self.complain(f"{what} refused: {error}")
            return None

    def _on_measured(self, message: SegmentDisplacements) -> None:
        if (coordinates := self._encode("measurement", message)) is not None:
            self._measured.publish(message.header, coordinates)

    def _on_goal(self, message: SegmentDisplacements) -> None:
        if (coordinates := self._encode("goal", message)) is not None:
            goal = coordinates_message(self.part, message.header, coordinates)
            # Also where the segment lacks them, so that the coordinator refuses the goal.
            goal.extension, goal.twist = message.extension, message.twist
            self._goals.publish(goal)

    def _on_desired(self, message: SegmentDisplacements) -> None:
        if (coordinates := self._encode("setpoint", message)) is not None:
            self._desired.publish(message.header, np.outer([1, 0, 0], coordinates))
