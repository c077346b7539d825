"""The node that owns the scene, and checks moves against it. It has a process of its own."""

import os
from typing import Any

from clarke_nodes._ros.node import RobotNode
from clarke_nodes._tasks.scene.keeper import SceneKeeper
from clarke_nodes._tasks.scene.move_checker import MoveChecker


class SceneNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("scene", **options)
        os.nice(5)
        self._keeper = SceneKeeper(self, lambda scene: self._checker.on_change(scene))
        self._checker: MoveChecker = MoveChecker(self, self._keeper.scene)
