"""Measures the rate that a plant reaches."""

import math

_WINDOW = 2.0  # s
_FEWEST_TICKS = 10
_ENOUGH = 0.95  # As a share of the rate.


class RateMeter:
    """Judges one window of ticks after another. A single stall is not falling behind."""

    def __init__(self, rate: float) -> None:
        self.reached = math.nan  # Hz, in the last whole window.
        self.warning = ""
        self._rate = rate
        self._start = self._last = math.inf
        self._ticks, self._longest = 0, 0.0

    def count(self, now: float) -> None:
        """Note a tick at the time `now` [s]."""
        if now < self._last:  # The first tick, or a simulated clock that was set back.
            self._begin(now)
            return
        self._ticks += 1
        self._longest, self._last = max(self._longest, now - self._last), now
        elapsed = now - self._start
        if elapsed < _WINDOW or self._ticks < _FEWEST_TICKS:
            return
        self.reached, self.warning = self._ticks / elapsed, ""
        if self._ticks - 1 < _ENOUGH * self._rate * (elapsed - self._longest):
            self.warning = (
                f"falling behind: the plant reaches {self.reached:.3g} of {self._rate:g} Hz, so "
                f"moves take {self._rate / self.reached:.2f} times as long; lower control.rate"
            )
        self._begin(now)

    def _begin(self, now: float) -> None:
        self._start = self._last = now
        self._ticks, self._longest = 0, 0.0
