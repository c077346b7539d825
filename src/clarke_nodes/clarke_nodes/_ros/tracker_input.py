"""What a tracker publishes, on either of its topics or on TF, in the world."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from rclpy.node import Node

from clarke_core import ClarkeError
from clarke_core._control.tracking import is_dated, lost_marker
from clarke_core._formats.transforms import Link, begins_the_model, measured_link, turned
from clarke_core._models.arcs import transformed
from clarke_core._robot import Array, Tracker
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.listener import Stamps
from clarke_nodes._ros.tf.waiting import Lookups

_PATIENCE = 0.8  # Of the tracker's timeout, so that the reason is known before that has passed.


@dataclass(frozen=True, eq=False)
class Observation:
    """A marker that the tracker has lost stays as it was sent."""

    stamp: int  # ns
    point: Array
    quaternion: Array | None = None  # x, y, z, w
    problem: str = ""  # Why it could not be brought into the world.

    def age(self, now: int) -> float:
        """Return how long [s] before `now` [ns] it was measured: 0 if its stamp does not tell."""
        return (now - self.stamp) / 1e9 if is_dated(self.stamp / 1e9, now / 1e9) else 0.0

    def moved(self, pose: Array) -> "Observation":
        """Return it in the frame in which its own has `pose` (4, 4)."""
        quaternion = None if self.quaternion is None else turned(pose, self.quaternion)
        return Observation(self.stamp, transformed(pose, self.point), quaternion)


class TrackerInput:
    """Calls `callback` with each measurement. `topics` are those that it reads, after remapping."""

    def __init__(self, node: Node, frames: Frames, callback: Callable[[Observation], None]) -> None:
        self._robot = frames.robot
        settings = self._robot.tracker or Tracker()
        self._frames, self._frame, self._callback = frames, settings.frame, callback
        self._lookups = Lookups(node, _PATIENCE * settings.timeout)
        if self._frame:
            frames.listener.watch(self._on_transforms)
            self.topics = [node.resolve_topic_name(topics.TF.name)]
        else:
            poses = topics.TRACKER_POSE.subscribe(node, self._on_pose)
            points = topics.TRACKER_POINT.subscribe(node, self._on_point)
            self.topics = [poses.topic_name, points.topic_name]

    def silence(self) -> str:
        """Say why no measurement may have come."""
        if not self._frame:
            return "nothing has come on tracker/point or tracker/pose"
        try:
            return f"{self._measured_link()} is stale"
        except ClarkeError as error:
            return str(error)

    def _on_pose(self, message: PoseStamped) -> None:
        point, turn = read_point(message.pose.position), message.pose.orientation
        quaternion = np.array([turn.x, turn.y, turn.z, turn.w])
        stamp = nanoseconds(message.header.stamp)
        self._take(message.header.frame_id, Observation(stamp, point, quaternion))

    def _on_point(self, message: PointStamped) -> None:
        stamp = nanoseconds(message.header.stamp)
        self._take(message.header.frame_id, Observation(stamp, read_point(message.point)))

    def _on_transforms(self, stamps: Stamps) -> None:
        try:
            link = self._measured_link()
        except ClarkeError:  # `silence` tells.
            return
        for stamp in (stamp for child, stamp in stamps if child == link.child):
            sent = np.array(link.at(stamp)[1])
            self._take(self._frame, Observation(stamp, np.zeros(3), np.eye(4)[3]), sent)

    def _measured_link(self) -> Link:
        links = self._frames.moving_links(self._frame)
        if not links:
            raise ClarkeError(f"the frame {self._frame!r} is static, so it measures nothing")
        if any(begins_the_model(self._robot, link.parent, link.child) for link in links):
            raise ClarkeError(
                f"the frame {self._frame!r} hangs on the robot's model, so it measures nothing"
            )
        return measured_link(links)

    def _take(self, frame: str, seen: Observation, sent: Array | None = None) -> None:
        def refuse(reason: str) -> None:
            self._callback(replace(seen, problem=f"the tracker's frame is refused: {reason}"))

        sent = seen.point if sent is None else sent
        if lost_marker(sent):
            self._lookups.submit(partial(self._callback, replace(seen, point=sent)), refuse)
        else:
            in_world = partial(self._frames.in_world, frame, seen.stamp)
            self._lookups.submit(lambda: self._callback(seen.moved(in_world())), refuse)


def read_point(point: Point) -> Array:
    return np.array([point.x, point.y, point.z])
