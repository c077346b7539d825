"""Tells whoever asked for a move what became of it: by the action's result, a topic or the log."""

from collections.abc import Callable
from functools import partial

from rclpy.action.server import ServerGoalHandle

from clarke_nodes._coordination.move_requests import MoveRequest
from clarke_nodes._coordination.move_server import finish
from clarke_nodes._ros.background import BackgroundLog, BackgroundQueue
from clarke_nodes._ros.node import RobotNode

PREEMPTED = "preempted by a newer goal"


class Replies:
    def __init__(
        self, node: RobotNode, background: BackgroundQueue, measured: Callable[[], list[float]]
    ) -> None:
        self._background, self._measured = background, measured
        self._refusals = BackgroundLog(node, background)
        self._remarks = BackgroundLog(node, background)
        self.active: ServerGoalHandle | None = None  # The action goal whose move is scheduled.
        self.refusal = ""
        self.remark = ""  # How the newest move differs from what was asked.
        self.skipped = 0  # Optional requests that were refused.

    def refuse(self, handle: ServerGoalHandle | None, reason: str) -> None:
        text = f"move refused: {reason}"
        self._refusals.warning(text)
        if handle is None:
            self.refusal = text
        self.finish(handle, text)

    def reject(self, request: MoveRequest, reason: str) -> None:
        if request.is_optional:
            self.skipped += 1
        else:
            self.refuse(request.handle, reason)

    def warn(self, text: str) -> None:
        self._remarks.warning(text)

    def activate(self, handle: ServerGoalHandle | None, remark: str) -> None:
        self.end_active(PREEMPTED)
        self.active, self.refusal, self.remark = handle, "", remark
        if remark:
            self.warn(remark)

    def abort_active(self, reason: str) -> None:
        self._refusals.warning(reason)
        self.refusal = reason if self.active is None else ""
        self.end_active(reason)

    def end_active(self, failure: str) -> None:
        handle, self.active = self.active, None
        self.finish(handle, failure, self.remark)

    def finish(self, handle: ServerGoalHandle | None, failure: str, remark: str = "") -> None:
        if handle is not None:
            self._background.add(partial(finish, handle, failure, self._measured(), remark))
