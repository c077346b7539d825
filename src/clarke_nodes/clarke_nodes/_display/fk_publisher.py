"""Publishes the measured robot: TF, the tip pose, joint states and markers."""

import math
from functools import reduce
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from clarke_core._arcs import Pose, base_pose, compose, to_poses
from clarke_core._kinematics import draw, segment_ends
from clarke_core._model import Array, Base
from clarke_nodes._display.markers import RobotMarkers
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import declare_frames, transforms_message
from clarke_nodes._ros.messages import read_coordinates, write_pose
from clarke_nodes._ros.node import RobotNode


class FKPublisher(RobotNode):
    """It shares the control loop's process, so it works only for topics that someone reads."""

    def __init__(self, **options: Any) -> None:
        super().__init__("fk_publisher", **options)
        self._frames = declare_frames(self)
        rate = self.number("rate", 25, 0.1, 1000, "Rate of TF, tip_pose and joint_states, in Hz.")
        marker_rate = self.number("marker_rate", 12.5, 0.1, 1000, "Rate of the markers, in Hz.")
        world = self.setting("world_frame", "world", "Parent of base_link, if the file has a base.")
        self._measured = [topics.CLARKE_MEASURED.newest(self, s.name) for s in self.robot.segments]
        self._tick = topics.TICK.newest(self)
        self._shown: Time | None = None
        self._undrawn: Array | None = None
        self._markers = RobotMarkers(self.robot, self._frames[0])
        self._tf, self._tip, self._joints, self._marker_arrays = (
            topic.publisher(self)
            for topic in (topics.TF, topics.TIP_POSE, topics.JOINT_STATES, topics.MARKERS)
        )
        self._chain = transforms_message(self._frames)
        self._tip_pose = PoseStamped(header=Header(frame_id=self._frames[0]))
        self._joint_state = JointState(name=self.robot.joint_names)
        if self.robot.base != Base():
            self._publish_base(world)
        self.every(1 / rate, self._publish)
        self.every(1 / marker_rate, self._publish_markers)

    def _publish(self) -> None:
        if self._joints.get_subscription_count():
            self._publish_joints()
        # Measurements are read only here, so that markers never show what TF has not.
        if self._take_measurement():
            self._publish_frames()

    def _publish_joints(self) -> None:
        tick, self._tick.received = self._tick.get(), None
        if tick is not None and tick.measured:
            state = self._joint_state
            state.header, state.position = tick.header, tick.measured
            self._joints.publish(state)

    def _take_measurement(self) -> bool:
        """Tell whether there is a new one. tf2 warns of a stamp that it has seen, and drops NaN."""
        q, stamps = [], []
        for segment, newest in zip(self.robot.segments, self._measured, strict=True):
            if (message := newest.get()) is None:
                return False
            q.extend(read_coordinates(segment, message))
            stamps.append(message.header.stamp)
        if stamps[0] == self._shown or not all(map(math.isfinite, q)):
            return False
        self._shown, self._undrawn = stamps[0], np.array(q)
        return True

    def _publish_frames(self) -> None:
        wants_tf, wants_tip = self._tf.get_subscription_count(), self._tip.get_subscription_count()
        if self._undrawn is None or not (wants_tf or wants_tip):
            return
        ends = segment_ends(self.robot, self._undrawn)
        if wants_tf:
            self._tf.publish(_fill(self._chain, self._shown, ends))
        if wants_tip:
            tip = self._tip_pose
            tip.header.stamp = self._shown
            write_pose(tip.pose.position, tip.pose.orientation, reduce(compose, ends))
            self._tip.publish(tip)

    def _publish_markers(self) -> None:
        if self._undrawn is not None and self._marker_arrays.get_subscription_count():
            drawing, self._undrawn = draw(self.robot, self._undrawn), None
            self._marker_arrays.publish(self._markers.serialise(self._shown, drawing))

    def _publish_base(self, world: str) -> None:
        message = transforms_message([world, self._frames[0]])
        poses = to_poses(base_pose(self.robot.base)[None])
        now = self.get_clock().now().to_msg()
        topics.TF_STATIC.publisher(self).publish(_fill(message, now, poses))


def _fill(message: TFMessage, stamp: Time, poses: list[Pose]) -> TFMessage:
    for link, pose in zip(message.transforms, poses, strict=True):
        link.header.stamp = stamp
        write_pose(link.transform.translation, link.transform.rotation, pose)
    return message
