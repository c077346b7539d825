"""A node's line on /diagnostics, and those of the robot's other nodes."""

from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.subscription import Subscription

from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def watch_diagnostics(
    node: Node, on_status: Callable[[str, DiagnosticStatus], None]
) -> Subscription:
    """Pass on each line from the namespace of `node`, with the name of the node that says it."""
    namespace = node.get_namespace()

    def on_message(message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == namespace:
                on_status(status.name.rpartition("/")[2], status)

    return topics.DIAGNOSTICS.subscribe(node, on_message, depth=100)


class Diagnostic:
    """Publishes every second, and at once when its level changes."""

    def __init__(self, node: RobotNode, values: Callable[[], Mapping[str, object]] = dict) -> None:
        self._node = node
        self._values = values
        self._publisher = topics.DIAGNOSTICS.publisher(node)
        self._level, self._text = OK, "ready"
        node.every(1.0, self._publish)

    def set(self, level: bytes, text: str) -> None:
        changed = level != self._level
        self._level, self._text = level, text
        if changed:
            self._publish()
            if level == ERROR:
                self._node.get_logger().error(text)

    def _publish(self) -> None:
        status = DiagnosticStatus(
            level=self._level,
            name=self._node.get_fully_qualified_name(),
            message=self._text,
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in self._values().items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
