"""What the coordinator is told besides the ticks: goals, and the reports of other nodes."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

from rclpy.action.server import ServerGoalHandle

from clarke_core import ClarkeError
from clarke_core._control.coordinator import Coordinator, ForceReport, Request, TrackerReport
from clarke_interfaces.action import Follow, GuardedMove, Move
from clarke_nodes._coordination.goal_log import GoalLog
from clarke_nodes._coordination.move_server import MoveServer
from clarke_nodes._coordination.request_reader import RequestReader
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode

Message = TypeVar("Message")


class Inputs:
    def __init__(
        self, node: RobotNode, machine: Coordinator, read: RequestReader, steps: Steps, log: GoalLog
    ) -> None:
        self._machine, self._log = machine, log
        readers = {Move: read.action, Follow: read.follow, GuardedMove: read.guarded}
        self._actions = [
            MoveServer(node, action, steps, partial(self._on_action, reader), machine.cancel)
            for action, reader in readers.items()
        ]
        topics.GOAL.subscribe(node, partial(self._take, read.goal))
        topics.JOG_RATES.subscribe(node, partial(self._take, read.jog))
        topics.JOINT_TRAJECTORY.subscribe(node, partial(self._take, read.trajectory))
        if node.robot.tracker:
            topics.MARKER_GOAL.subscribe(node, partial(self._take, read.marker_goal))
            topics.TRACKER_STATUS.subscribe(
                node, lambda status: machine.on_tracker(_report(TrackerReport, status))
            )
        names = ",".join(sensor.name for sensor in node.robot.sensors)
        node.tell("sensors", names, "Those of the robot file, for clients to read.")
        if names:
            force = machine.monitor.force
            topics.ESTIMATOR_STATUS.subscribe(
                node, lambda news: force.on_report(_report(ForceReport, news), machine.tick.index)
            )

    def serve_actions(self) -> None:
        for action in self._actions:
            action.serve()

    def _take(
        self,
        read: Callable[[Message], Request],
        message: Message,
        handle: ServerGoalHandle | None = None,
    ) -> None:
        try:
            request = read(message)
        except ClarkeError as error:
            self._machine.requests.refuse(handle, str(error))
        else:
            request.handle = handle
            self._machine.submit(request)

    def _on_action(self, read: Callable[[Any], Request], handle: ServerGoalHandle) -> None:
        self._log.goal(handle)
        self._take(read, handle.request, handle)


def _report(kind: Any, message: object) -> Any:
    """Return the dataclass `kind`, with the message's fields of the same names."""
    return kind(**{field.name: getattr(message, field.name) for field in fields(kind)})
