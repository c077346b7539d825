"""Hands a scheduled move to the generators, and to whoever wants it as a `JointTrajectory`."""

from collections import deque
from collections.abc import Callable
from functools import partial

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from clarke_core import Move
from clarke_core._planning.trajectories import columns
from clarke_interfaces.msg import SegmentTrajectory, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.background import BackgroundQueue, Job
from clarke_nodes._ros.joint_trajectories import export_trajectory
from clarke_nodes._ros.messages import coordinates_message, nanoseconds, path_message
from clarke_nodes._ros.node import RobotNode


class MovePublisher:
    def __init__(self, node: RobotNode, background: BackgroundQueue) -> None:
        self._robot, self._background = node.robot, background
        self._segments = [
            topics.CLARKE_TRAJECTORY.intra_process_publisher(node, s.name)
            for s in node.robot.segments
        ]
        self._export = topics.PLANNED_TRAJECTORY.publisher(node)
        self._steps: deque[Callable[[], None]] = deque()

    def messages(self, tick: Tick, plan: int, start: int, move: Move) -> list[SegmentTrajectory]:
        """Return each segment's share of a move that is planned at `tick`."""
        robot = self._robot
        lead = round((start - tick.index) * 1e9 / robot.control.rate)
        seconds, rest = divmod(nanoseconds(tick.header.stamp) + lead, 1_000_000_000)
        header = Header(stamp=Time(sec=seconds, nanosec=rest))
        shares = [columns(move, own) for own in robot.coordinate_slices]
        return [
            SegmentTrajectory(
                header=header,
                epoch=tick.status.epoch,
                plan=plan,
                start_tick=start,
                duration=share.duration,
                goal=coordinates_message(segment, header, share.goal),
                path=path_message(share),
            )
            for segment, share in zip(robot.segments, shares, strict=True)
        ]

    def publish(self, messages: list[SegmentTrajectory], then: Callable[[], None]) -> None:
        """Each message is a step of its own, since together they would delay a tick."""
        for publisher, message in zip(self._segments, messages, strict=True):
            self._steps.append(partial(publisher.publish, message))
        self._steps.append(then)
        for _ in range(len(self._steps)):
            self._background.add(self._step)

    def flush(self) -> None:
        while self._steps:
            self._step()

    def export(self, header: Header, move: Move) -> None:
        if self._export.get_subscription_count():
            work = partial(export_trajectory, self._robot, header, move)
            self._background.add(Job(work, self._export.publish))

    def _step(self) -> None:
        if self._steps:
            self._steps.popleft()()
