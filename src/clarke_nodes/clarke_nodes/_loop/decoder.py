"""Turns one segment's commanded Clarke coordinates into displacements."""

from typing import Any

from clarke_core._robot import SegmentTransform
from clarke_interfaces.msg import ClarkeCoordinates
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_coordinates
from clarke_nodes._ros.node import PartNode
from clarke_nodes._ros.segment_publishers import JointsPublisher


class Decoder(PartNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("decoder", **options)
        self._transform = SegmentTransform(self.part)
        self._commands = JointsPublisher(self, topics.JOINTS_COMMAND, self.part)
        topics.CLARKE_COMMAND.subscribe(self, self._on_command, self.part.name)

    def _on_command(self, message: ClarkeCoordinates) -> None:
        joints = self._transform.decode(read_coordinates(self.part, message))
        self._commands.publish(message.header, joints)
