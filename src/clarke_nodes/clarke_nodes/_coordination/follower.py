"""Makes this robot follow another one, which may have quite different joints."""

from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from clarke_core import ClarkeError, encode, load_robot, transfer
from clarke_core._robot import Array, as_joints, clamp
from clarke_interfaces.msg import Configuration, MotionStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode


class Follower(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("follower", **options)
        path = self.file("leader_robot", "robot", "The leader's robot file")
        namespace = self.setting("leader", "/leader", "Namespace of the leader's joint_states.")
        self._keep = self.setting("keep", "angle", "What of each bend to keep: angle or curvature.")
        self._deadband = self.number("deadband", 0.02, 0, 1, "Change in rad that counts as noise.")
        if not path:
            raise ClarkeError("the parameter leader_robot is missing")
        self._leader = load_robot(path)
        self._follow(np.zeros(len(self._leader.joint_names)))  # Refuses a pair that cannot work.
        self._goal: Array | None = None
        self._goals = topics.GOAL.publisher(self)
        leader = topics.JOINT_STATES.subscribe(self, self._on_leader, namespace, depth=1)
        # Chasing its own measurement, a robot would undo every move that it is given.
        if leader.topic_name == self.resolve_topic_name(topics.JOINT_STATES.name):
            raise ClarkeError(f"the parameter leader is {namespace!r}: this robot itself")
        topics.MOTION.subscribe(self, self._on_motion, depth=1)

    def _follow(self, joints: Array) -> Array:
        return clamp(
            self.robot, encode(self.robot, transfer(self._leader, self.robot, joints, self._keep))
        )

    def _on_motion(self, message: MotionStatus) -> None:
        self._goal = np.array(message.goal) if len(message.goal) == self.robot.dof else None

    def _on_leader(self, message: JointState) -> None:
        given = dict(zip(message.name, message.position, strict=False))
        try:
            goal = self._follow(
                as_joints(self._leader, [given[n] for n in self._leader.joint_names])
            )
        except KeyError as missing:
            self.complain(f"the leader's joint_states lack {missing}")
        except ClarkeError as error:
            self.complain(f"the leader's joint_states are refused: {error}")
        else:
            units = self.robot._units
            if (
                self._goal is not None
                and np.abs((goal - self._goal) / units).max() > self._deadband
            ):
                self._goals.publish(Configuration(q=goal.tolist()))
