"""What the coordinator decides, as messages."""

import time
from array import array
from collections.abc import Callable
from functools import partial

from rclpy.action.server import ServerGoalHandle

from clarke_core._control.coordinator import Aim, Touch
from clarke_core._planning.trajectories import Timeline
from clarke_interfaces.msg import MarkerMove, MotionStatus, PlantStatus, Tick, TrackedMove
from clarke_nodes._coordination.goal_log import GoalLog
from clarke_nodes._coordination.move_publisher import MovePublisher
from clarke_nodes._coordination.move_server import finish
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.actions import action_of
from clarke_nodes._ros.messages import path_message, target_message
from clarke_nodes._ros.node import RobotNode


class Outputs:
    """`status` returns the robot's state at `tick`, the newest one that was coordinated."""

    def __init__(
        self,
        node: RobotNode,
        steps: Steps,
        status: Callable[[], MotionStatus],
        on_published: Callable[[], None],
    ) -> None:
        self._logger, self._steps, self._status = node.get_logger(), steps, status
        self.moves, self.tick = MovePublisher(node, steps, on_published), Tick()
        self.goal_log = GoalLog(node)
        self._next_warning = {False: 0.0, True: 0.0}
        if node.robot.tracker:
            self._tracked_moves = topics.TRACKED_MOVE.publisher(node)
            self._holds = topics.HOLD.intra_process_publisher(node)

    def publish(self, timeline: Timeline, is_correction: bool) -> None:
        self.moves.publish(self.tick, timeline, is_exported=not is_correction)

    def track(self, number: int, aim: Aim | None, timeline: Timeline) -> None:
        move = MarkerMove(id=number, start_tick=timeline.start)
        message = TrackedMove(move=move)
        if aim:
            move.path, move.deviation = path_message(timeline.move), array("d", aim.deviation)
            move.on_path = aim.on_path
            if aim.reference:
                message.reference = path_message(aim.reference)
            move.target = target_message(aim.reference.goal, None) if aim.reference else aim.target
        self._steps.add(partial(self._tracked_moves.publish, message))

    def hold(self, reason: str) -> None:
        epoch = self.tick.status.epoch
        self._holds.publish(PlantStatus(state=PlantStatus.HOLD, reason=reason, epoch=epoch))

    def feedback(self, handle: ServerGoalHandle, progress: float, remaining: float) -> None:
        def send() -> None:
            now = self._status()
            feedback = action_of(handle.request).Feedback(progress=progress, remaining=remaining)
            feedback.desired, feedback.measured = now.desired, now.measured
            handle.publish_feedback(feedback)

        self._steps.add(send)

    def answer(
        self, handle: ServerGoalHandle, failure: str, remark: str, touch: Touch | None
    ) -> None:
        self._steps.add(
            lambda: finish(handle, failure, self._status().measured.tolist(), remark, touch)
        )
        self._steps.add(partial(self.goal_log.answer, handle, failure, remark))

    def warn(self, text: str, is_failure: bool) -> None:
        """Log one of each kind a second, at most. rclpy's own throttle is as slow as its log."""
        if (now := time.monotonic()) >= self._next_warning[is_failure]:
            self._next_warning[is_failure] = now + 1.0
            self._steps.add(lambda: self._logger.warning(text))
