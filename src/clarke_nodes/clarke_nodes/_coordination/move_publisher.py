"""Hands a scheduled move to the generators, and to whoever wants it as a `JointTrajectory`."""

from typing import Any

from rclpy.time import Time
from std_msgs.msg import Header

from clarke_core._motion import Timeline, columns
from clarke_interfaces.msg import SegmentTrajectory
from clarke_nodes._ros import topics
from clarke_nodes._ros.joint_trajectories import export_trajectory
from clarke_nodes._ros.messages import coordinates_message, nanoseconds, path_message
from clarke_nodes._ros.node import RobotNode


class MovePublisher:
    def __init__(self, node: RobotNode) -> None:
        self._robot = node.robot
        self._segments = [
            topics.CLARKE_TRAJECTORY.publisher(node, s.name) for s in node.robot.segments
        ]
        self._export = topics.PLANNED_TRAJECTORY.publisher(node)

    def publish(self, timeline: Timeline, tick: Any) -> None:
        robot = self._robot
        lead = round((timeline.start - tick.index) * 1e9 / robot.control.rate)
        header = Header(stamp=Time(nanoseconds=nanoseconds(tick.header.stamp) + lead).to_msg())
        for publisher, segment, own in zip(
            self._segments, robot.segments, robot.coordinate_slices, strict=True
        ):
            share = columns(timeline.move, own)
            publisher.publish(
                SegmentTrajectory(
                    header=header,
                    epoch=tick.status.epoch,
                    plan=timeline.plan,
                    start_tick=timeline.start,
                    duration=share.duration,
                    goal=coordinates_message(segment, header, share.goal),
                    path=path_message(share),
                )
            )
        if self._export.get_subscription_count():
            self._export.publish(export_trajectory(robot, header, timeline.move))
