"""The node that owns the scene, and checks moves against it. It has a process of its own."""

import os
from typing import Any

from clarke_core import Scene
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._tasks.scene.keeper import SceneKeeper
from clarke_nodes._tasks.scene.move_checker import MoveChecker
from clarke_nodes._tasks.scene.report import Report

_WATCH = 0.2  # s between two looks for a contact.


class SceneNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("scene", **options)
        os.nice(5)
        self._report = Report(self)
        self._keeper = SceneKeeper(self, self._report, self._on_change)
        self._checker = MoveChecker(self, self._keeper.scene)
        self._report.show_scene(self._keeper.scene)
        self.every(_WATCH, self._watch)

    def _on_change(self, scene: Scene) -> None:
        self._checker.on_change(scene)
        self._report.show_scene(scene)

    def _watch(self) -> None:
        if nearest := self._checker.contact():
            self._report.show_contact(nearest)
