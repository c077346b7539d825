"""Publishers of one segment's streams. Each refills one message, as making one takes far longer."""

from array import array
from typing import Any

from clarke_core import Segment
from clarke_core._model import Array
from clarke_nodes._ros.messages import slots, write_coordinates
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topic import Topic


class SegmentPublisher:
    def __init__(self, node: RobotNode, topic: Topic, segment: Segment) -> None:
        self._segment, self._slots = segment, slots(segment)
        self._publisher = topic.intra_process_publisher(node, segment.name)
        self._message = topic.type()

    def publish(self, header: Any, values: Array) -> None:
        self._message.header = header
        self._fill(values)
        self.repeat()

    def repeat(self) -> None:
        self._publisher.publish(self._message)

    def _fill(self, values: Array) -> None:
        raise NotImplementedError


class CoordinatesPublisher(SegmentPublisher):
    def _fill(self, values: Array) -> None:
        write_coordinates(self._segment, self._message, values)


class JointsPublisher(SegmentPublisher):
    def _fill(self, values: Array) -> None:
        joints, count = values.tolist(), self._segment.joints
        self._message.displacements = array("d", joints[:count])
        for name, value in zip(self._segment.extras, joints[count:], strict=True):
            setattr(self._message, name, value)


class SetpointPublisher(SegmentPublisher):
    """Takes position, velocity and acceleration (3, dof)."""

    def _fill(self, values: Array) -> None:
        message, places = self._message, self._slots
        message.position[places], message.velocity[places], message.acceleration[places] = values
