"""A node's work that waits until the executor has nothing more urgent to do."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from rclpy.node import Node

Result = TypeVar("Result")


@dataclass(eq=False)
class Job(Generic[Result]):
    """Callbacks may run at any point of `work`, and a cancel may end it there.

    So it must change nothing that others see, and take no lock, as most calls of rclpy do.
    `then` gets the result, and runs like a callback.
    """

    work: Callable[[], Result]
    then: Callable[[Result], None]
    is_canceled: bool = False

    def __call__(self) -> None:
        if not self.is_canceled:
            self.then(self.work())


class BackgroundQueue:
    """Holds jobs, and steps: short calls, which may use rclpy. They run in the order given.

    `spin` works it off, and lets the executor run about once in each `time_slice` [s]. While
    nothing is attached, all runs at once.
    """

    def __init__(self, time_slice: float) -> None:
        self.time_slice = time_slice
        self.items: deque[Callable[[], None]] = deque()
        self._wake: Callable[[], None] | None = None

    def add(self, item: Callable[[], None]) -> None:
        if self._wake is None:
            item()
        else:
            self.items.append(item)
            self._wake()

    def attach(self, wake: Callable[[], None]) -> None:
        """Keep what is added for whoever is told so by `wake`."""
        self._wake = wake

    def detach(self) -> None:
        while self.items:
            self.items.popleft()()
        self._wake = None


class BackgroundLog:
    """Logs a warning a second at most. rclpy's logger takes a millisecond, but no lock."""

    def __init__(self, node: Node, queue: BackgroundQueue) -> None:
        self._logger, self._queue = node.get_logger(), queue
        self._due = 0.0

    def warning(self, text: str) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + 1.0
            self._queue.add(Job(lambda: self._logger.warning(text), lambda _: None))
