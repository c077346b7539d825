"""Publishes the measured robot: TF, the tip pose, joint states and markers."""

from functools import reduce
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core._kinematics import Pose, base_pose, compose, draw, segment_ends, to_poses
from clarke_core._model import Array, Base
from clarke_nodes._display.markers import RobotMarkers
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import declare_frames, transforms_message
from clarke_nodes._ros.messages import read_coordinates, write_pose
from clarke_nodes._ros.node import RobotNode


class FKPublisher(RobotNode):
    """Most measurements are never shown, so they are kept serialised until one is."""

    def __init__(self, **options: Any) -> None:
        super().__init__("fk_publisher", **options)
        self._frames = declare_frames(self)
        rate = self.number("rate", 25, 0.1, 1000, "Rate of TF, tip_pose and joint_states, in Hz.")
        marker_rate = self.number("marker_rate", 12.5, 0.1, 1000, "Rate of the markers, in Hz.")
        world = self.setting("world_frame", "world", "Parent of base_link, if the file has a base.")
        self._measured = [topics.CLARKE_MEASURED.newest(self, s.name) for s in self.robot.segments]
        self._tick = topics.TICK.newest(self)
        self._shown: Any = None
        self._undrawn: Array | None = None
        self._markers = RobotMarkers(self.robot, self._frames[0])
        self._tf, self._tip, self._joints, self._marker_arrays = (
            topic.publisher(self)
            for topic in (topics.TF, topics.TIP_POSE, topics.JOINT_STATES, topics.MARKERS)
        )
        self._chain = transforms_message(self._frames)
        self._tip_pose = PoseStamped(header=Header(frame_id=self._frames[0]))
        if self.robot.base != Base():
            self._publish_base(world)
        self.every(1 / rate, self._publish)
        self.every(1 / marker_rate, self._publish_markers)

    def _publish(self) -> None:
        if (tick := self._tick.get()) is not None:
            self._tick.received = None
            if tick.measured:
                self._joints.publish(
                    JointState(
                        header=tick.header, name=self.robot.joint_names, position=tick.measured
                    )
                )
        segments = self.robot.segments
        messages = [m for newest in self._measured if (m := newest.get()) is not None]
        if len(messages) < len(segments):
            return
        stamp = messages[0].header.stamp
        q = np.concatenate(
            [read_coordinates(*pair) for pair in zip(segments, messages, strict=True)]
        )
        # tf2 warns of a stamp that it has seen, and drops NaN.
        if stamp == self._shown or not np.isfinite(q).all():
            return
        self._shown, self._undrawn = stamp, q
        ends = segment_ends(self.robot, q)
        self._tf.publish(_fill(self._chain, stamp, ends))
        tip = self._tip_pose
        tip.header.stamp = stamp
        write_pose(tip.pose.position, tip.pose.orientation, reduce(compose, ends))
        self._tip.publish(tip)

    def _publish_markers(self) -> None:
        if self._undrawn is not None and self._marker_arrays.get_subscription_count():
            drawing, self._undrawn = draw(self.robot, self._undrawn), None
            self._marker_arrays.publish(self._markers.update(self._shown, drawing))

    def _publish_base(self, world: str) -> None:
        message = transforms_message([world, self._frames[0]])
        poses = to_poses(base_pose(self.robot.base)[None])
        now = self.get_clock().now().to_msg()
        topics.TF_STATIC.publisher(self).publish(_fill(message, now, poses))


def _fill(message: Any, stamp: Any, poses: list[Pose]) -> Any:
    for link, pose in zip(message.transforms, poses, strict=True):
        link.header.stamp = stamp
        write_pose(link.transform.translation, link.transform.rotation, pose)
    return message
