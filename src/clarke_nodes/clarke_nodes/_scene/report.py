"""The scene node's line on /diagnostics."""

from clarke_core._planning.clouds import FilteredCloud
from clarke_core._planning.collision import Contact
from clarke_core._planning.scene import Scene, obstacles_of, sizes
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.node import RobotNode


class Report:
    """Warns while the robot is in contact, and while a topic's last message stands refused."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._warnings = {"contact": ""}  # It stands first.
        self._values: dict[str, object] = {}
        self._diagnostic = Diagnostic(node, lambda: self._values)

    def show_scene(self, scene: Scene) -> None:
        points, triangles = sizes(obstacles := obstacles_of(scene))
        self._values |= {"obstacles": len(obstacles), "points": points, "triangles": triangles}

    def show_cloud(self, cloud: FilteredCloud) -> None:
        self._values["body_points"] = cloud.removed

    def show_contact(self, nearest: Contact) -> None:
        text = f"contact: {nearest}" if nearest.is_touching else ""
        if text and not self._warnings["contact"]:
            self._node.complain(text)
        self._values["contact"] = text and nearest.obstacle
        self.warn("contact", text)

    def show_refusal(self, topic: str, refusal: str) -> None:
        """An empty `refusal` says that a message on the topic has been taken."""
        text = refusal and f"{topic} refused: {refusal}"
        if text and text == self._warnings.get(topic):
            self._node.complain(text)
        elif text:
            self._node.get_logger().warning(text)
        self.warn(topic, text)

    def warn(self, cause: str, text: str) -> None:
        """Let `text` stand until an empty one comes for the same `cause`."""
        self._warnings[cause] = text
        standing = "; ".join(filter(None, self._warnings.values()))
        self._diagnostic.set(WARN if standing else OK, standing or "ready")
