"""What the true robot collides with: the graph's scene, and obstacles that only it knows."""

from clarke_core._control.tracking import TrueRobot
from clarke_core._formats.files import read_scene
from clarke_core._planning.scene import Scene, changed, obstacles_of
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene


class Surroundings:
    """An unknown obstacle replaces a known one of its name, which thus stands elsewhere."""

    def __init__(self, node: RobotNode, body: TrueRobot, is_mounted: bool) -> None:
        self._node, self._body = node, body
        unknown = node.file("truth_scene", "scene", "Obstacles that the planner does not know")
        self._unknown = obstacles_of(read_scene(unknown)[0]) if unknown else ()
        self._pending = Scene() if unknown else None
        self.warning = ""
        if (known := declare_scene(node)) and is_mounted:
            node.get_logger().warning(
                "MuJoCo leaves out the scene, since its robot does not ride on the arm"
            )
        elif known:
            self._pending = read_scene(known)[0]
            SceneCopy(node, lambda scene: setattr(self, "_pending", scene))
        self.update()

    def update(self) -> None:
        """Take the newest scene. It may change more often than MuJoCo can build a model."""
        scene, self._pending = self._pending, None
        if scene is not None:
            self.warning = "; ".join(self._body.surround(changed(scene, self._unknown)))
            if self.warning:
                self._node.complain(self.warning)
