"""The streams of a segment or axis. Each refills one message, as making one takes far longer."""

from array import array
from typing import Generic

from std_msgs.msg import Header

from clarke_core._robot import Array, Part
from clarke_interfaces.msg import ClarkeCoordinates, ClarkeSetpoint, SegmentDisplacements
from clarke_nodes._ros.intra_process import Message
from clarke_nodes._ros.messages import slots, write_coordinates
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topic import Topic


class _SegmentPublisher(Generic[Message]):
    def __init__(self, node: RobotNode, topic: Topic[Message], part: Part) -> None:
        self._part, self._message = part, topic.type()
        self._send = topic.intra_process_publisher(node, part.name).publish

    def repeat(self) -> None:
        self._send(self._message)


class CoordinatesPublisher(_SegmentPublisher[ClarkeCoordinates]):
    def publish(self, header: Header, coordinates: list[float]) -> None:
        message = self._message
        message.header = header
        write_coordinates(self._part, message, coordinates)
        self._send(message)


class JointsPublisher(_SegmentPublisher[SegmentDisplacements]):
    def publish(self, header: Header, joints: list[float]) -> None:
        message, part = self._message, self._part
        message.header = header
        if part.extras:
            for name, value in zip(part.extras, joints[part.joints :], strict=True):
                setattr(message, name, value)
            joints = joints[: part.joints]
        message.displacements = array("d", joints)
        self._send(message)


class SetpointPublisher(_SegmentPublisher[ClarkeSetpoint]):
    def __init__(self, node: RobotNode, topic: Topic[ClarkeSetpoint], part: Part) -> None:
        super().__init__(node, topic, part)
        message, self._slots = self._message, slots(part)
        self._fields = message.position, message.velocity, message.acceleration

    def publish(self, header: Header, state: Array) -> None:
        """`state` is position, velocity and acceleration (3, dof)."""
        (position, velocity, acceleration), places = self._fields, self._slots
        position[places], velocity[places], acceleration[places] = state[0], state[1], state[2]
        self._message.header = header
        self._send(self._message)
