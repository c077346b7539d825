"""What a tracker publishes, on either of its topics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from rclpy.node import Node

from clarke_core._model import Array
from clarke_core._tracking import is_dated
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds


@dataclass(frozen=True, eq=False)
class Observation:
    stamp: int  # ns
    frame: str
    point: Array
    quaternion: Array | None = None  # x, y, z, w

    def age(self, now: int) -> float:
        """Return how long [s] before `now` [ns] it was measured: 0 if its stamp does not tell."""
        return (now - self.stamp) / 1e9 if is_dated(self.stamp / 1e9, now / 1e9) else 0.0

    def wrong_frame(self, world: str) -> str:
        if self.frame.removeprefix("/") in ("", world):
            return ""
        return (
            f"the tracker's frame is {self.frame!r}, but must be {world!r}: "
            "if that is the same, set the parameter world_frame"
        )


def observe_tracker(node: Node, callback: Callable[[Observation], None]) -> list[str]:
    """Subscribe, and return the topics' names after remapping."""

    def on_pose(message: PoseStamped) -> None:
        header, turn = message.header, message.pose.orientation
        point, quaternion = read_point(message.pose.position), [turn.x, turn.y, turn.z, turn.w]
        callback(
            Observation(nanoseconds(header.stamp), header.frame_id, point, np.array(quaternion))
        )

    def on_point(message: PointStamped) -> None:
        header = message.header
        callback(Observation(nanoseconds(header.stamp), header.frame_id, read_point(message.point)))

    poses = topics.TRACKER_POSE.subscribe(node, on_pose)
    return [poses.topic_name, topics.TRACKER_POINT.subscribe(node, on_point).topic_name]


def read_point(point: Point) -> Array:
    return np.array([point.x, point.y, point.z])
