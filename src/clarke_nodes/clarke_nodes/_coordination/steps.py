"""Spreads the coordinator's calls of rclpy over the time between ticks."""

import time
from collections import deque
from collections.abc import Callable

_SHARE = 0.25  # Of each period.
_ROOM = 0.002  # s that a tick and the longest step take together.


class Steps:
    """Runs short calls in order, for a share of each `period`. Together they would delay a tick.

    A step begins right after a tick, or later only if it will end before the next one.
    """

    def __init__(self, period: float) -> None:
        self._period, self._left, self._closing = period, period * _SHARE, period
        self._steps: deque[Callable[[], object]] = deque()
        self._is_running = False

    def add(self, step: Callable[[], object]) -> None:
        self._steps.append(step)
        if time.monotonic() < self._closing:
            self._run()

    def on_tick(self, work: Callable[[], object] | None = None) -> None:
        """Begin a new period, with the tick's own `work`."""
        self._left, self._closing = self._period * _SHARE, time.monotonic() + self._period - _ROOM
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
