"""Publishes the measured robot: TF, the tip pose, joint states, markers and its URDF."""

from functools import reduce
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core._formats.urdf import chain_names, chain_positions
from clarke_core._models.arcs import base_pose, compose, to_poses
from clarke_core._robot import Base
from clarke_nodes._display.description import Description
from clarke_nodes._display.ideal_shape import IdealShape
from clarke_nodes._display.markers import RobotMarkers
from clarke_nodes._display.solved_shape import SolvedShape
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import fill_transforms, transforms_message
from clarke_nodes._ros.messages import write_pose
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames


class FKPublisher(RobotNode):
    """An ideal robot's shares the loop's process, so it works only for topics that are read."""

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("fk_publisher", **options)
        frames = Frames.declare(self)
        rate = self.number("rate", 25, 0.1, 1000, "Rate of TF, tip_pose and joint_states, in Hz.")
        marker_rate = self.number("marker_rate", 12.5, 0.1, 1000, "Rate of the markers, in Hz.")
        self._shape = (
            IdealShape(self) if self.robot._model.is_instant else SolvedShape(self, frames)
        )
        self._is_drawn = True
        self._markers = RobotMarkers(self.robot, frames.base_link)
        self._tf, self._tip, self._joints, self._marker_arrays = (
            topic.publisher(self)
            for topic in (topics.TF, topics.TIP_POSE, topics.JOINT_STATES, topics.MARKERS)
        )
        self._chain = transforms_message(frames.own)
        self._tip_pose = PoseStamped(header=Header(frame_id=frames.base_link))
        self._joint_state = JointState(name=self.robot.joint_names)
        prefix, is_mounted = frames.prefix, frames.is_mounted
        is_described = self.setting(
            "description", False, "Publish robot_description, and add its joints to joint_states."
        )
        self._urdf_state = JointState(name=chain_names(self.robot, prefix))
        self._arm = topics.ARM_STATES.publisher(self) if is_mounted else None
        self._description = Description(self, prefix) if is_described and not is_mounted else None
        if (self.robot.base != Base() or self.robot.tracker) and not is_mounted:
            self._publish_base(frames)
        self.every(1 / rate, self._publish)
        self.every(1 / marker_rate, self._publish_markers)

    def _publish(self) -> None:
        # Measurements are read only here, so that markers never show what TF has not.
        if self._shape.update():
            self._is_drawn = False
            self._publish_frames()
            if self._arm and self._arm.get_subscription_count():
                state = self._urdf_state
                state.header.stamp, state.position = self._shape.stamp, self._urdf_positions()
                self._arm.publish(state)
        if self._joints.get_subscription_count():
            self._publish_joints()

    def _publish_joints(self) -> None:
        tick, self._shape.ticks.received = self._shape.ticks.get(), None
        if tick is not None and tick.measured:
            state = self._joint_state
            state.header, state.position = tick.header, tick.measured
            if self._description and self._shape.stamp is not None:
                # In one message, so that a reader finds the robot's own joints where they were.
                state.name = [*self.robot.joint_names, *self._urdf_state.name]
                state.position = [*tick.measured, *self._urdf_positions()]
            self._joints.publish(state)

    def _urdf_positions(self) -> list[float]:
        return chain_positions(self.robot, self._shape.drawing())

    def _publish_frames(self) -> None:
        wants_tf, wants_tip = self._tf.get_subscription_count(), self._tip.get_subscription_count()
        if not (wants_tf or wants_tip):
            return
        stamp, ends = self._shape.stamp, self._shape.ends()
        if wants_tf:
            self._tf.publish(fill_transforms(self._chain, stamp, ends))
        if wants_tip:
            tip = self._tip_pose
            tip.header.stamp = stamp
            write_pose(tip.pose.position, tip.pose.orientation, reduce(compose, ends))
            self._tip.publish(tip)

    def _publish_markers(self) -> None:
        if not self._is_drawn and self._marker_arrays.get_subscription_count():
            self._is_drawn = True
            markers = self._markers.serialise(self._shape.stamp, self._shape.drawing())
            self._marker_arrays.publish(markers)

    def _publish_base(self, frames: Frames) -> None:
        message = transforms_message([frames.world, frames.base_link])
        poses = to_poses(base_pose(self.robot.base)[None])
        now = self.get_clock().now().to_msg()
        topics.TF_STATIC.publisher(self).publish(fill_transforms(message, now, poses))
