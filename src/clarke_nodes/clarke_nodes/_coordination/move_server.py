"""The server of one action. It never blocks, and no flood of goals takes the process."""

import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from geometry_msgs.msg import Point, Vector3
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from clarke_core._control.coordinator import Touch
from clarke_interfaces import msg
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros.actions import ACTIONS, action_of

_RESULT_LIFE = 10  # s. So long each goal is kept, and listed in every status message.
_BACKLOG = 100  # Requests of each kind that may wait. Beyond them, the oldest are dropped.
_LEAST_PAUSE = 0.008  # s between two turns. A little under the time between two ticks read.


class MoveServer(ActionServer):
    """The executor would serve every request ahead of the next tick. Here it only collects them.

    A rejection cannot carry a reason, so a bad goal is accepted and at once aborted with one.
    """

    def __init__(
        self,
        node: Node,
        action: Any,
        steps: Steps,
        on_goal: Callable[[ServerGoalHandle], None],
        on_cancel: Callable[[ServerGoalHandle], None],
    ) -> None:
        def accept_cancel(handle: ServerGoalHandle) -> CancelResponse:
            steps.add(partial(on_cancel, handle))
            return CancelResponse.ACCEPT

        self._steps, self._next_turn = steps, 0.0
        self._backlog: dict[str, deque[object]] = defaultdict(lambda: deque(maxlen=_BACKLOG))
        super().__init__(
            node,
            action,
            ACTIONS[action],
            lambda _: action.Result(),
            handle_accepted_callback=lambda handle: steps.add(partial(on_goal, handle)),
            cancel_callback=accept_cancel,
            goal_service_qos_profile=QoSProfile(depth=_BACKLOG),
            result_service_qos_profile=QoSProfile(depth=_BACKLOG),
            result_timeout=_RESULT_LIFE,
        )

    async def execute(self, taken_data: dict[str, object]) -> None:
        for kind, request in taken_data.items():
            self._backlog[kind].append(request)
        self.serve()

    def serve(self) -> None:
        """Have one request of each kind answered, if it is time for that."""
        if any(self._backlog.values()) and time.monotonic() >= self._next_turn:
            self._next_turn = float("inf")
            for kind in [kind for kind, waiting in self._backlog.items() if waiting]:
                self._steps.add(partial(self._answer, {kind: self._backlog[kind].popleft()}))
            self._steps.add(partial(setattr, self, "_next_turn", time.monotonic() + _LEAST_PAUSE))

    def add_future(self, future: Future) -> None:
        """The events executor would visit every goal's future for each request of a flood."""

    def remove_future(self, future: Future) -> None:
        """None was added."""

    def _answer(self, taken_data: dict[str, object]) -> None:
        with suppress(StopIteration):  # No callback awaits anything, so this runs to its end.
            super().execute(taken_data).send(None)


def finish(
    handle: ServerGoalHandle, failure: str, q: list[float], remark: str, touch: Touch | None
) -> None:
    """End a goal: with success and the `remark`, unless there is a `failure`."""

    def conclude(_: ServerGoalHandle) -> object:
        result = action_of(handle.request).Result(q=q)
        if handle.is_cancel_requested:
            handle.canceled()
            result.message = failure or "canceled"
        else:
            (handle.abort if failure else handle.succeed)()
            result.success, result.message = not failure, failure or remark
        if touch:
            point, force = (dict(zip("xyz", v, strict=True)) for v in (touch.point, touch.force))
            result.touch = [
                msg.Touch(point=Point(**point), arc_length=touch.arc_length, force=Vector3(**force))
            ]
        return result

    handle.execute(conclude)
