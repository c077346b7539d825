"""Publishes the scene and the planned path for rviz."""

from typing import Any

from clarke_core._planning.scene import Scene
from clarke_nodes._display.planned_path import PathWatch, PlannedPath
from clarke_nodes._display.scene_markers import SceneMarkers, path_markers
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene
from clarke_nodes._ros.tf.frames import Frames

_RATE = 10


class SceneDisplay(RobotNode):
    """It shows the scene node's scene, and not the file: what is seen is what is checked."""

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("scene_display", **options)
        declare_scene(self)
        self._frames = Frames.declare(self).listen(base_only=True)
        self._markers = SceneMarkers(self._frames.base_link)
        self._scenes = topics.SCENE_MARKERS.publisher(self)
        self._paths = topics.PATH_MARKERS.publisher(self)
        self._copy = SceneCopy(self)
        self._shown: tuple[Scene, str] | None = None
        self._watch = PathWatch(self, self._frames, self._show_path)
        self.every(1 / _RATE, self._show_scene)

    def _show_scene(self) -> None:
        scene, world = self._copy.scene, self._frames.world if self._frames.follows_arm else ""
        if scene and (scene, world) != self._shown and self._scenes.get_subscription_count():
            self._shown = scene, world
            self._scenes.publish(self._markers.build(scene, self._frames.robot, world))

    def _show_path(self, path: PlannedPath | None) -> None:
        self._paths.publish(path_markers(self._frames.robot, self._frames.base_link, path))
