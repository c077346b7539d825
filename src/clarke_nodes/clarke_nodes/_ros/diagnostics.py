"""A node's line on /diagnostics."""

from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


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
