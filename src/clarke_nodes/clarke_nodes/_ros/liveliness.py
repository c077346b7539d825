"""Whether a node that blocks is still there.

A node that solves for seconds cannot send a heartbeat. DDS does so for it, from threads of its own,
for as long as the process has a publisher with a lease. No message is ever published on it.
"""

from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import LivelinessPolicy, QoSProfile
from std_msgs.msg import Empty

from clarke_core._errors import dead_node
from clarke_nodes._ros.qos_events import SubscriptionEventCallbacks

_LEASE = 1.0  # s after which DDS reports a silent process.
_PATIENCE = 2.0  # s of silence in all. After a stall of either side, it is heard again sooner.
_QOS = QoSProfile(
    depth=1,
    liveliness=LivelinessPolicy.AUTOMATIC,
    liveliness_lease_duration=Duration(seconds=_LEASE),
)


def announce(node: Node, role: str) -> None:
    """Say that the node is ready for its `role`, and from then on that its process runs."""
    node.create_publisher(Empty, _topic(role), _QOS)


class Liveliness:
    """Watches a node that announces itself. One that has never done so is not dead.

    `on_restart` is called when another process takes the role, which knows no earlier request.
    """

    def __init__(
        self, node: Node, role: str, on_restart: Callable[[], None] = lambda: None
    ) -> None:
        self._node, self._role, self._on_restart = node, role, on_restart
        self._known: set[bytes] = set()
        self._is_alive, self._silence = False, 0.0
        events = SubscriptionEventCallbacks(liveliness=self._on_change)
        node.create_subscription(Empty, _topic(role), lambda _: None, _QOS, event_callbacks=events)

    @property
    def death(self) -> str:
        """The reason to give while the node is dead, and otherwise nothing."""
        return dead_node(self._role) if self._silence > _PATIENCE else ""

    def watch(self, period: float) -> None:
        """Time is counted in calls, so a stall of this process is not blamed on the node."""
        found = self._node.get_publishers_info_by_topic(_topic(self._role))
        if new := {bytes(publisher.endpoint_gid) for publisher in found} - self._known:
            if self._known:
                self._on_restart()
            self._known, self._silence = self._known | new, 0.0
        elif self._known and not self._is_alive:
            self._silence += period

    def _on_change(self, status: Any) -> None:
        if self._is_alive != bool(status.alive_count):
            self._is_alive = not self._is_alive
            self._silence = 0.0 if self._is_alive else _LEASE


def _topic(role: str) -> str:
    return f"_{role}_alive"
