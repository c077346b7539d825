"""The topics of the simulated sensors, and those that show the truth itself."""

from collections import deque
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseStamped, WrenchStamped
from rclpy.publisher import Publisher
from std_msgs.msg import Header

from clarke_core import ClarkeError
from clarke_core._control.sensing import in_frame
from clarke_core._control.tracking import TrueRobot
from clarke_core._models.arcs import base_pose, to_poses, transformed
from clarke_core._robot import Array, Sensor, total_length
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import fill_transforms, transforms_message
from clarke_nodes._ros.messages import pose_message, stamp_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.sensors import reading_message, sensor_topic
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.listener import Stamps
from clarke_nodes._ros.topic import Topic

TRUE_TIP_POSE = Topic("truth/tip_pose", PoseStamped)
TRUE_FORCE = Topic("truth/force", WrenchStamped)
TRUE_CONTACT_POINT = Topic("truth/contact_point", PointStamped)


class Outlet:
    """The simulated robot knows no arm, so a mounted one is seen from its own base."""

    def __init__(self, node: RobotNode, frames: Frames, publishers: list[Publisher]) -> None:
        self._node, self._publishers = node, publishers
        self._parent = frames.base_link if frames.is_mounted else frames.world
        self._world = np.linalg.inv(base_pose(node.robot.base)) if frames.is_mounted else np.eye(4)

    @property
    def is_read(self) -> bool:
        return any(publisher.get_subscription_count() for publisher in self._publishers)

    @property
    def has_rival(self) -> bool:
        return any(self._node.count_publishers(p.topic_name) > 1 for p in self._publishers)

    def publish(self, stamp: int, value: Array) -> None:
        raise NotImplementedError

    def close(self) -> None:
        for publisher in self._publishers:
            self._node.destroy_publisher(publisher)

    def _header(self, stamp: int) -> Header:
        return Header(stamp=stamp_message(stamp), frame_id=self._parent)


class SensorOutlet(Outlet):
    def __init__(self, node: RobotNode, frames: Frames, sensor: Sensor) -> None:
        super().__init__(node, frames, [sensor_topic(sensor).publisher(node)])
        self._sensor = sensor

    def publish(self, stamp: int, value: Array) -> None:
        robot, value = self._node.robot, in_frame(self._world, self._sensor.kind, value)
        self._publishers[0].publish(
            reading_message(robot, self._sensor, self._header(stamp), value)
        )


class TrackerOutlet(Outlet):
    """With `watches`, it also looks for a rival on TF."""

    def __init__(self, node: RobotNode, frames: Frames, watches: bool) -> None:
        self._poses = topics.TRACKER_POSE.publisher(node)
        self._points = topics.TRACKER_POINT.publisher(node)
        super().__init__(node, frames, [self._poses, self._points])
        self._frames, self._frame = frames, node.robot.tracker.frame if node.robot.tracker else ""
        self._tf = topics.TF.publisher(node) if self._frame else None
        self._sent: deque[int] = deque(maxlen=10_000)  # Stamps on TF.
        self._is_replaced = False
        if watches and self._frame:
            frames.listen().listener.watch(self._on_transforms)

    @property
    def has_rival(self) -> bool:
        return self._is_replaced or super().has_rival

    def publish(self, stamp: int, value: Array) -> None:
        seen = value.copy()  # Its orientation outlives a position that is NaN.
        seen[:3, :3] = in_frame(self._world, "orientation", value[:3, :3])
        seen[:3, 3] = in_frame(self._world, "position", value[:3, 3])
        header, pose = self._header(stamp), pose_message(seen)
        self._poses.publish(PoseStamped(header=header, pose=pose))
        self._points.publish(PointStamped(header=header, point=pose.position))
        if self._tf:
            self._sent.appendleft(stamp)
            message = transforms_message([self._parent, self._frame])
            self._tf.publish(fill_transforms(message, header.stamp, to_poses(seen[None])))

    def _on_transforms(self, stamps: Stamps) -> None:
        """Another tracker sends the marker's frame too, or has fixed it to a frame of its own."""
        self._is_replaced |= any(
            frame == self._frame and t not in self._sent for frame, t in stamps
        )
        with self._frames.listener.reading() as buffer, suppress(ClarkeError):
            self._is_replaced |= buffer.ancestors(self._frame)[1:2] not in ([], [self._parent])


class TruthOutlet:
    """It publishes in the robot's base_link, so that the truth compares with the estimate."""

    def __init__(self, node: RobotNode, frames: Frames, body: TrueRobot) -> None:
        self._body, self._frame = body, frames.base_link
        self._base = np.linalg.inv(base_pose(node.robot.base)) @ base_pose(body.truth.base)
        self._tips = TRUE_TIP_POSE.publisher(node)
        self._forces, self._points = TRUE_FORCE.publisher(node), TRUE_CONTACT_POINT.publisher(node)

    def publish(self, stamp: int) -> None:
        header = Header(stamp=stamp_message(stamp), frame_id=self._frame)
        if self._tips.get_subscription_count():
            tip = self._base @ self._body.frames(total_length(self._body.truth))[0]
            self._tips.publish(PoseStamped(header=header, pose=pose_message(tip)))
        if self._forces.get_subscription_count() or self._points.get_subscription_count():
            self._publish_contacts(header)

    def _publish_contacts(self, header: Header) -> None:
        """The sum of their forces, and the place of the hardest."""
        contacts, wrench = self._body.contacts, WrenchStamped(header=header)
        total = self._base[:3, :3] @ sum((contact.force for contact in contacts), np.zeros(3))
        wrench.wrench.force.x, wrench.wrench.force.y, wrench.wrench.force.z = total.tolist()
        self._forces.publish(wrench)
        if contacts:
            hardest = max(contacts, key=lambda contact: float(contact.force @ contact.force))
            x, y, z = transformed(self._base, hardest.point).tolist()
            self._points.publish(PointStamped(header=header, point=Point(x=x, y=y, z=z)))
