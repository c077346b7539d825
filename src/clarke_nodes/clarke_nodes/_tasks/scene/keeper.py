"""Owns the scene: loads it, takes changes to it, and publishes it."""

from collections.abc import Callable

from clarke_core import ClarkeError, Scene, load_scene
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import ScenePublisher, declare_scene


class SceneKeeper:
    """`scene` is the one in force. `on_change` gets each later one, in the executor's thread.

    It declares the parameters scene, frame_prefix, world_frame and point_radius, and has the
    node's line on /diagnostics.
    """

    def __init__(self, node: RobotNode, on_change: Callable[[Scene], None]) -> None:
        if not (path := declare_scene(node)):
            raise ClarkeError("the parameter scene is missing: add --ros-args -p scene:=FILE")
        self.scene = load_scene(path)
        self._on_change = on_change
        self._publisher = ScenePublisher(node)
        self._publisher.publish(self.scene)
