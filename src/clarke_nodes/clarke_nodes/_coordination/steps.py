"""Spreads the coordinator's calls of rclpy over the time between ticks."""

import time
from collections import deque
from collections.abc import Callable


class Steps:
    """Runs short calls in order, for `share` seconds after each tick.

    Together they would delay the next tick. As it is, that waits for one step at most.
    """

    def __init__(self, share: float) -> None:
        self._share = self._left = share
        self._steps: deque[Callable[[], object]] = deque()
        self._is_running = False

    def add(self, step: Callable[[], object]) -> None:
        self._steps.append(step)
        self._run()

    def on_tick(self, work: Callable[[], object] | None = None) -> None:
        """Begin a new share of time, with the tick's own `work`."""
        self._left = self._share
        if work:
            self._steps.appendleft(work)
        self._run()

    def flush(self) -> None:
        """Run them all, since no tick is coming."""
        while self._steps and not self._is_running:
            self.on_tick()

    def _run(self) -> None:
        if self._is_running:
            return
        self._is_running = True
        try:
            while self._steps and self._left > 0:
                begun = time.monotonic()
                self._steps.popleft()()
                self._left -= time.monotonic() - begun
        finally:
            self._is_running = False
