"""The node that owns the scene, and checks moves against it and against `limits.tension`.

It has a process of its own. For a robot with that limit, it also runs without a scene.
"""

from typing import Any

from clarke_core import ClarkeError, Scene
from clarke_core._control.priority import give_way
from clarke_core._planning.trajectories import tension_limit
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import declare_scene
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._scene.keeper import SceneKeeper
from clarke_nodes._scene.move_checker import MoveChecker
from clarke_nodes._scene.report import Report

_WATCH = 0.2  # s between two looks for a contact.
_FOLLOW = 0.04  # s between two looks at the frames that move.


class SceneNode(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("scene", **options)
        give_way()
        if not (path := declare_scene(self)) and tension_limit(self.robot) is None:
            raise ClarkeError("the parameter scene is missing: add --ros-args -p scene:=FILE")
        self._report, frames = Report(self), Frames.declare(self).listen(base_only=not path)
        self._keeper = (
            SceneKeeper(self, path, frames, self._report, self._on_change) if path else None
        )
        self._checker = MoveChecker(self, frames, self._keeper.scene if self._keeper else None)
        if self._keeper:
            self._report.show_scene(self._keeper.scene)
        self.every(_WATCH, self._watch)
        self.every(_FOLLOW, self._follow)

    def _on_change(self, scene: Scene) -> None:
        self._checker.on_change(scene)
        self._report.show_scene(scene)

    def _follow(self) -> None:
        if self._keeper:
            self._keeper.follow_frames()
        self._report.warn("base", self._checker.follow_base())

    def _watch(self) -> None:
        if nearest := self._checker.contact():
            self._report.show_contact(nearest)
