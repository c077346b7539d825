"""The robot's URDF on a topic. The frames of its chain are left to robot_state_publisher."""

from dataclasses import replace

from rclpy.publisher import Publisher
from std_msgs.msg import String

from clarke_core._formats.urdf import to_urdf
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topics import ROBOT_DESCRIPTION

_DISCOVERY_TIME = 1.0  # s


class Description:
    """Publishes the URDF while no other node does, since a reader would get either of two.

    It has no ros2_control tag, so that no controller manager starts on it in place of the user's.
    But a manager aborts on such a URDF, so a topic that one has read is left for good: the manager
    may restart, together with its own publisher.
    """

    def __init__(self, node: RobotNode, prefix: str) -> None:
        self._node = node
        self._message = String(data=to_urdf(node.robot, prefix))
        self._publisher: Publisher | None = None
        self._has_manager = False
        node.every(_DISCOVERY_TIME, self._offer)

    def _offer(self) -> None:
        node = self._node
        # Unlike a publisher, count_publishers knows nothing of remapping.
        topic = node.resolve_topic_name(ROBOT_DESCRIPTION.name)
        readers = node.get_subscriptions_info_by_topic(topic)
        self._has_manager |= any(reader.node_name == "controller_manager" for reader in readers)
        if self._has_manager or node.count_publishers(topic) > (self._publisher is not None):
            node.get_logger().info(f"leaving {topic} to another publisher", once=True)
            if self._publisher:
                node.destroy_publisher(self._publisher)
                self._publisher = None
        elif self._publisher is None:
            # As a stream it has no event handler, whose end could crash a spinning events executor.
            self._publisher = replace(ROBOT_DESCRIPTION, stream=True).publisher(node)
            self._publisher.publish(self._message)
