"""The scene node's scene, as it publishes it and as other nodes keep a copy."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

from std_msgs.msg import String, UInt8MultiArray

from clarke_core._planning.scene import (
    Geometry,
    Scene,
    geometries_of,
    pack_geometries,
    pack_layout,
    unpack_geometries,
    unpack_layout,
)
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode


def declare_scene(node: RobotNode) -> str:
    """Return the scene file's path, or nothing if the graph has no scene."""
    return node.file("scene", "scene", "The scene file, without which nothing is checked")


@dataclass(frozen=True)
class PackedScene:
    layout: String
    geometries: UInt8MultiArray | None  # None if the copies have them all.


class ScenePublisher:
    def __init__(self, node: RobotNode) -> None:
        self._layouts = topics.SCENE_LAYOUT.publisher(node)
        self._geometries = topics.SCENE_GEOMETRIES.publisher(node)
        self._sent: set[str] = set()

    def publish(self, scene: Scene) -> None:
        self.send(self.pack(scene))

    def pack(self, scene: Scene) -> PackedScene:
        """The slow half of `publish`, for any thread. Every result must be sent, in order."""
        geometries, bulk = geometries_of(scene), None
        if not self._sent.issuperset(geometries):
            self._sent = set(geometries)
            bulk = UInt8MultiArray(data=array("B", pack_geometries(geometries.values())))
        return PackedScene(String(data=pack_layout(scene)), bulk)

    def send(self, packed: PackedScene) -> None:
        if packed.geometries is not None:
            self._geometries.publish(packed.geometries)
        self._layouts.publish(packed.layout)


class SceneCopy:
    """`scene` is None until the first has come. `on_change` is called with each new one."""

    def __init__(self, node: RobotNode, on_change: Callable[[Scene], None] | None = None) -> None:
        self.scene: Scene | None = None
        self._on_change, self._layout = on_change, ""
        self._geometries: dict[str, Geometry] = {}
        topics.SCENE_LAYOUT.subscribe(node, self._on_layout)
        topics.SCENE_GEOMETRIES.subscribe(node, self._on_geometries)

    def _on_layout(self, message: String) -> None:
        self._layout = message.data
        self._assemble()

    def _on_geometries(self, message: UInt8MultiArray) -> None:
        self._geometries = unpack_geometries(message.data.tobytes(), self._geometries)
        self._assemble()

    def _assemble(self) -> None:
        if self._layout and (scene := unpack_layout(self._layout, self._geometries)):
            self.scene, self._layout = scene, ""
            if self._on_change:
                self._on_change(scene)
