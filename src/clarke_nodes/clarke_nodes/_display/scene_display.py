"""Publishes the scene and the planned path for rviz."""

from typing import Any

from clarke_core._scene import Scene
from clarke_nodes._display.planned_path import PathWatch, PlannedPath
from clarke_nodes._display.scene_markers import SceneMarkers, path_markers
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import declare_frames
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene

_RATE = 10


class SceneDisplay(RobotNode):
    """It shows the scene node's scene, and not the file: what is seen is what is checked."""

    def __init__(self, **options: Any) -> None:
        super().__init__("scene_display", **options)
        declare_scene(self)
        self._frame = declare_frames(self)[0]
        self._markers = SceneMarkers(self.robot, self._frame)
        self._scenes = topics.SCENE_MARKERS.publisher(self)
        self._paths = topics.PATH_MARKERS.publisher(self)
        self._copy = SceneCopy(self)
        self._shown: Scene | None = None
        self._watch = PathWatch(self, self._show_path)
        self.every(1 / _RATE, self._show_scene)

    def _show_scene(self) -> None:
        scene = self._copy.scene
        if scene and scene is not self._shown and self._scenes.get_subscription_count():
            self._shown = scene
            self._scenes.publish(self._markers.build(scene))

    def _show_path(self, path: PlannedPath | None) -> None:
        self._paths.publish(path_markers(self.robot, self._frame, path))
