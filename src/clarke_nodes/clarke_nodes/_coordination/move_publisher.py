"""Hands a scheduled move to the generators, and to whoever wants it as a `JointTrajectory`."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from clarke_core import Move
from clarke_core._planning.trajectories import Timeline, columns
from clarke_interfaces.msg import SegmentTrajectory, Tick
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.joint_trajectories import exported_points
from clarke_nodes._ros.messages import coordinates_message, nanoseconds, path_message, stamp_message
from clarke_nodes._ros.node import RobotNode

_MOST_EXPORTS = 10  # That wait. Of a stream that is quicker than its exports, some are left out.


class MovePublisher:
    """`on_published` is called when every generator has been sent a move."""

    def __init__(self, node: RobotNode, steps: Steps, on_published: Callable[[], None]) -> None:
        self._robot, self._steps, self._on_published = node.robot, steps, on_published
        self._shares = [
            topics.CLARKE_TRAJECTORY.intra_process_publisher(node, part.name)
            for part, _, _ in node.robot._parts
        ]
        self._exporter = topics.PLANNED_TRAJECTORY.publisher(node)
        self._sendings: deque[Callable[[], None]] = deque()
        self._exports: list[Iterator[None]] = []
        self.published: dict[int, int] = {}  # The newest such move, by its epoch.

    def publish(self, tick: Tick, timeline: Timeline, is_exported: bool) -> None:
        """Each generator's share is a step of its own, since together they would delay a tick."""
        epoch, plan, start, move = tick.status.epoch, timeline.plan, timeline.start, timeline.move
        lead = round((start - tick.index) * 1e9 / self._robot.control.rate)
        header = Header(stamp=stamp_message(nanoseconds(tick.header.stamp) + lead))

        def send(index: int) -> None:
            part, _, own = self._robot._parts[index]
            share = columns(move, own)
            message = SegmentTrajectory(
                header=header,
                epoch=epoch,
                plan=plan,
                start_tick=start,
                duration=share.duration,
                goal=coordinates_message(part, header, share.goal),
                path=path_message(share),
            )
            self._shares[index].publish(message)

        def announce() -> None:
            """A generator falls silent at the news of a move that it lacks, so this comes last."""
            self.published = {epoch: plan}
            self._on_published()

        self._sendings += [partial(send, index) for index in range(len(self._shares))]
        self._sendings.append(announce)
        for _ in range(len(self._sendings)):
            self._steps.add(lambda: self._sendings and self._sendings.popleft()())
        if is_exported and self._exporter.get_subscription_count():
            del self._exports[1:-_MOST_EXPORTS]
            self._exports.append(self._export(header, move))
            if len(self._exports) == 1:
                self._steps.add(self._go_on_exporting)

    def flush(self) -> None:
        while self._sendings:
            self._sendings.popleft()()

    def _export(self, header: Header, move: Move) -> Iterator[None]:
        message = JointTrajectory(header=header, joint_names=self._robot.joint_names)
        for point in exported_points(self._robot, move):
            yield message.points.append(point)
        self._exporter.publish(message)

    def _go_on_exporting(self) -> None:
        """A point a step."""
        if next(self._exports[0], True):
            del self._exports[0]
        if self._exports:
            self._steps.add(self._go_on_exporting)
