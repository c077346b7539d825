"""Publishers of one segment's streams. Each refills one message, as making one takes far longer."""

from array import array
from typing import Any

from clarke_core import Segment
from clarke_core._model import Array
from clarke_nodes._ros.messages import slots, write_coordinates
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topics import Topic


class Outlet:
    def __init__(self, node: RobotNode, topic: Topic, segment: Segment) -> None:
        self._segment, self._slots = segment, slots(segment)
        self._publisher, self._message = topic.publisher(node, segment.name), topic.type()

    def publish(self, header: Any, values: Array) -> None:
        self._message.header = header
        self._fill(values)
        self.repeat()

    def repeat(self) -> None:
        self._publisher.publish(self._message)

    def _fill(self, values: Array) -> None:
        raise NotImplementedError


class CoordinatesOutlet(Outlet):
    def _fill(self, values: Array) -> None:
        write_coordinates(self._segment, self._message, values)


class JointsOutlet(Outlet):
    def _fill(self, values: Array) -> None:
        joints, count = values.tolist(), self._segment.joints
        self._message.displacements = array("d", joints[:count])
        for name, value in zip(self._segment.extras, joints[count:], strict=True):
            setattr(self._message, name, value)


class SetpointOutlet(Outlet):
    """Takes position, velocity and acceleration (3, dof)."""

    def _fill(self, values: Array) -> None:
        message, places = self._message, self._slots
        message.position[places], message.velocity[places], message.acceleration[places] = values
