"""The measured shape of an elastic robot, and its tensions. It has the methods of `IdealShape`."""

import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core._models import Drawing, draw_state
from clarke_core._models.arcs import Pose, to_poses
from clarke_core._models.rod import driven
from clarke_core._robot import segment_edges
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames


class ElasticShape:
    """It reads the joints, not the coordinates: their common offset sets the tensions."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node, self._robot, self._frames = node, node.robot, frames.listen(base_only=True)
        self._state = driven(self._robot, np.zeros(len(self._robot.joint_names)))  # Compiles.
        self._tensions = topics.TENSIONS.publisher(node)
        self._diagnostic = Diagnostic(node)
        self._watch = node.every(1.0, self._look_for_foreign_plant)
        self.ticks = topics.SAMPLED_TICK.newest(node)
        self.stamp: Time | None = None

    def update(self) -> bool:
        tick, robot = self.ticks.get(), self._frames.robot
        if tick is None or tick.header.stamp == self.stamp:
            return False
        if len(tick.measured) != len(robot.joint_names) or not np.isfinite(tick.measured).all():
            return False
        state = driven(robot, tick.measured, self._state)
        if not state.success:  # Its branch has ended, so the robot snaps to another.
            state = driven(robot, tick.measured)
        if not state.success:
            self._diagnostic.set(WARN, f"no shape for the measured joints: {state.reason}")
            return False
        self._diagnostic.set(OK, "ready")
        self.stamp, self._state = tick.header.stamp, state
        header, effort = Header(stamp=self.stamp), state.tensions.tolist()
        self._tensions.publish(JointState(header=header, name=robot.joint_names, effort=effort))
        return True

    def ends(self) -> list[Pose]:
        frames = self._state.frames(segment_edges(self._robot))
        return to_poses(np.linalg.inv(frames[:-1]) @ frames[1:])

    def drawing(self) -> Drawing:
        return draw_state(self._robot, self._state)

    def _look_for_foreign_plant(self) -> None:
        if topics.has_foreign_plant(self._node):
            self.ticks = topics.TICK.newest(self._node)
            self._watch.cancel()
