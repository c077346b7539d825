"""Waiting for TF, since a message may come before the transform of its stamp."""

import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from rclpy.node import Node

from clarke_core import ClarkeError
from clarke_core._formats.transforms import PendingTransform
from clarke_nodes._ros.node import steady_timer

Result = TypeVar("Result")

_RETRY = 0.003  # s
_MOST_WAITING = 1000


def patiently(attempt: Callable[[], Result], deadline: float) -> Result:
    """Repeat `attempt` while TF is pending, in a thread that may block. The time is monotonic."""
    while True:
        try:
            return attempt()
        except PendingTransform:
            if time.monotonic() > deadline:
                raise
        time.sleep(_RETRY)


class Lookups:
    """The same in the executor's thread, which must not block. The attempts keep their order."""

    def __init__(self, node: Node, patience: float) -> None:
        self._patience = patience
        self._waiting: deque[tuple[Callable[[], None], Callable[[str], None], float]] = deque()
        self._timer = steady_timer(node, _RETRY, self._work_off)
        self._timer.cancel()

    def submit(self, attempt: Callable[[], None], refuse: Callable[[str], None]) -> None:
        """`attempt` must look up before it acts. `refuse` gets why it has failed for good."""
        self._waiting.append((attempt, refuse, time.monotonic() + self._patience))
        self._work_off()
        if self._waiting and self._timer.is_canceled():
            self._timer.reset()

    def _work_off(self) -> None:
        while self._waiting:
            attempt, refuse, deadline = self._waiting[0]
            try:
                attempt()
            except ClarkeError as error:
                has_time = time.monotonic() < deadline and len(self._waiting) < _MOST_WAITING
                if has_time and isinstance(error, PendingTransform):
                    return
                refuse(str(error))
            self._waiting.popleft()
        if not self._timer.is_canceled():
            self._timer.cancel()
