"""An action server that a flood of requests cannot make take the process."""

import time
import types
from collections.abc import Callable, Coroutine, Generator
from functools import partial

from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

_LEAST_PAUSE = 0.008  # s between two turns. A little under the time between two ticks read.


@types.coroutine
def let_others_run() -> Generator[None, None, None]:
    """Await this in a callback of the server, and a tick that is due comes first."""
    yield


class _Backlog(ReentrantCallbackGroup):
    """An executor with a wait set would wake at once, again and again, for requests that wait."""

    exists = False

    def can_execute(self, entity: object) -> bool:
        return not self.exists


class ThrottledActionServer(ActionServer):
    """The executor would serve every request ahead of the next tick. Here it only reports them.

    What does not get its turn waits in DDS, until `serve` is called again.
    """

    def __init__(self, node: Node, *arguments: object, **options: object) -> None:
        self._owner = node
        self._backlog = _Backlog()
        self._is_serving = False
        self._next_turn = 0.0
        super().__init__(node, *arguments, callback_group=self._backlog, **options)

    def take_data(self) -> dict[str, object]:
        self._backlog.exists = True
        self.serve()
        return {}

    def serve(self) -> None:
        """Have one request of each kind answered, if it is time for that."""
        if self._backlog.exists and not self._is_serving and time.monotonic() >= self._next_turn:
            self._is_serving = True
            self._defer(lambda: self._resume(self._take_turn()))

    def add_future(self, future: Future) -> None:
        """The events executor would visit every goal's future for each request of a flood."""

    def remove_future(self, future: Future) -> None:
        """None was added."""

    def _resume(self, turn: Coroutine[None, None, None]) -> None:
        """The executor would leave a coroutine waiting until its next event."""
        try:
            turn.send(None)
        except StopIteration:
            self._is_serving = False
        else:
            self._defer(partial(self._resume, turn))

    def _defer(self, step: Callable[[], None]) -> None:
        """Wait for two rounds, since the events executor needs as many to call a timer."""
        create_task = self._owner.executor.create_task
        create_task(lambda: create_task(step))

    async def _take_turn(self) -> None:
        # rclpy takes only what its last wait found, and has no public way to ask for all.
        self._is_goal_request_ready = self._is_cancel_request_ready = True
        self._is_result_request_ready, self._is_goal_expired = True, bool(self._goal_handles)
        requests = super().take_data()
        if not any(requests.values()):
            self._backlog.exists = False
            return
        self._next_turn = time.monotonic() + _LEAST_PAUSE
        for kind, request in requests.items():
            await let_others_run()
            await self.execute({kind: request})
