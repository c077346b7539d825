"""The measured shape of a model that takes time, and its tensions. It does as `IdealShape` does."""

import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core import ClarkeError
from clarke_core._models import Drawing, draw_shape
from clarke_core._models.arcs import Pose, to_poses
from clarke_core._robot import decode, home
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames


class SolvedShape:
    """It reads the joints, not the coordinates: their common offset sets the tensions."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node, self._robot, self._frames = node, node.robot, frames.listen(base_only=True)
        model = self._robot._model
        # This compiles, and refuses a lab's own model that does not work at all.
        self._state = model.driven(decode(self._robot, home(self._robot)))
        self._state.frames(model.length)
        self._tensions = topics.TENSIONS.publisher(node) if model.has_tensions else None
        self._diagnostic = Diagnostic(node)
        self._watch = node.every(1.0, self._look_for_foreign_plant)
        self.ticks = topics.SAMPLED_TICK.newest(node)
        self._drawing: Drawing  # From the first measurement on.
        self.stamp: Time | None = None

    def update(self) -> bool:
        tick, robot = self.ticks.get(), self._frames.robot
        if tick is None or tick.header.stamp == self.stamp:
            return False
        if len(tick.measured) != len(robot.joint_names) or not np.isfinite(tick.measured).all():
            return False
        try:
            joints = np.array(tick.measured)
            state = robot._model.driven(joints, self._state)
            if not state.success:
                raise ClarkeError(str(state.reason))
            self._drawing = draw_shape(robot, state, joints)
        except ClarkeError as error:
            self._diagnostic.set(WARN, f"no shape for the measured joints: {error}")
            return False
        self._diagnostic.set(OK, "ready")
        self.stamp, self._state = tick.header.stamp, state
        if self._tensions:
            header, effort = Header(stamp=self.stamp), state.tensions.tolist()
            self._tensions.publish(JointState(header=header, name=robot.joint_names, effort=effort))
        return True

    def ends(self) -> list[Pose]:
        ends = self._drawing.ends
        return to_poses(np.linalg.solve(ends[:-1], ends[1:]))

    def drawing(self) -> Drawing:
        return self._drawing

    def _look_for_foreign_plant(self) -> None:
        if topics.has_foreign_plant(self._node):
            self.ticks = topics.TICK.newest(self._node)
            self._watch.cancel()
