"""The node that owns the scene. It has a process of its own, away from the control loop."""

from typing import Any

from clarke_core import Scene
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._tasks.scene.keeper import SceneKeeper


class SceneNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("scene", **options)
        self._keeper = SceneKeeper(self, self._on_change)

    def _on_change(self, scene: Scene) -> None:
        pass
