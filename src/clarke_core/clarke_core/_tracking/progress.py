"""Judges the marker's miss once the planned move has ended."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clarke_core._model import Array, Robot, Tracker, total_length

_WINDOW = 0.2  # s over which a miss is averaged.
_PAUSE = 0.35  # s in which the last correction takes effect, and is measured.
# Shares of the tolerance below which the correction pauses, and above which it goes on. The first
# pair leaves a margin for the noise. A goal that is hard to meet gets the second after a while.
_STRICT, _LENIENT, _LENIENT_AFTER = (0.6, 0.8), (0.9, 1.0), 4.0
_GROWING = 5  # Windows in a row. A new load makes the miss grow for fewer.
_STALL = 3.0  # s without progress, where the correction stands still or has gone far.
_PATIENCE = 10.0  # s without progress, while the correction creeps through backlash.
_LONGEST = 30.0  # s for a marker that comes and goes.
_FAR = 0.15  # Of the length.


@dataclass(frozen=True, eq=False)
class _Moment:
    time: float
    miss: float
    predicted: Array  # Where the corrected setpoint puts the marker, by the robot file.
    offset: Array


class Progress:
    """The marker has arrived once it has stayed within the tolerance with the correction paused."""

    def __init__(self, robot: Robot) -> None:
        self._tolerance = (robot.tracker or Tracker()).tolerance
        self._far = _FAR * total_length(robot)
        self._misses: deque[tuple[float, Array]] = deque()
        self._windows: deque[_Moment] = deque(maxlen=round(_STALL / _WINDOW))
        self._best: _Moment | None = None
        self._began, self._paused_at = math.inf, math.inf  # `_began` is the last time of rest too.
        self._shares = _STRICT
        self.has_arrived = False
        self.setbacks = 0  # Windows in which the miss has grown, since the marker was last at rest.

    @property
    def pauses(self) -> bool:
        """Whether the marker is left alone. Otherwise noise would keep the motors busy."""
        return self._paused_at < math.inf

    @property
    def miss(self) -> float:
        """The newest miss [m], without its noise."""
        return self._windows[-1].miss if self._windows else math.inf

    @property
    def best(self) -> tuple[float, Array]:
        """The miss and the offset at which the correction last helped."""
        assert self._best is not None
        best = self._best if self._best.miss > self._tolerance else self._windows[-1]
        return best.miss, best.offset

    @property
    def is_growing(self) -> bool:
        """Whether the miss keeps growing while the correction works against it."""
        windows = list(self._windows)[-_GROWING - 1 :]
        if len(windows) <= _GROWING or self.miss < max(4 * self._tolerance, 2 * windows[0].miss):
            return False
        is_pushed = math.dist(windows[0].predicted, windows[-1].predicted) > windows[0].miss
        return is_pushed and all(b.miss > 1.03 * a.miss for a, b in pairwise(windows))

    @property
    def has_stalled(self) -> bool:
        if self._best is None or self.miss <= self._tolerance:
            return False
        now, best = self._windows[-1], self._best
        if not self.has_arrived and now.time - self._began > _LONGEST:
            return True
        travel = max(math.dist(now.predicted, other.predicted) for other in self._windows)
        is_vain = travel < self._tolerance / 2
        is_vain |= math.dist(now.predicted, best.predicted) > self._far + 2 * best.miss
        return now.time - best.time > (_STALL if is_vain else _PATIENCE)

    def add(self, time: float, miss: Array, predicted: Array, offset: Array) -> None:
        """Note a measured miss (3,), and the setpoint that led to it."""
        self._began = min(self._began, time)
        self._misses.append((time, miss))
        while self._misses[0][0] < time - _WINDOW:
            self._misses.popleft()
        self._pause_or_go_on(time)
        if time - (self._windows[-1].time if self._windows else self._began) >= _WINDOW - 1e-6:
            self._close_window(_Moment(time, _size(list(self._misses)), predicted, offset))

    def _pause_or_go_on(self, time: float) -> None:
        misses = list(self._misses)
        older, newer = misses[: (len(misses) + 1) // 2], misses[len(misses) // 2 :]
        if not self.pauses:
            self._shares = _LENIENT if time - self._began > _LENIENT_AFTER else _STRICT
            if _size(newer) < self._shares[0] * self._tolerance:
                self._paused_at = time
        elif _size(misses) > self._shares[1] * self._tolerance:
            if time - self._paused_at > _WINDOW:
                self._paused_at = math.inf
        elif time - self._paused_at > _PAUSE and max(map(_size, (older, newer))) < self._tolerance:
            self.has_arrived, self._began, self.setbacks = True, time, 0

    def _close_window(self, now: _Moment) -> None:
        best = self._best
        self.setbacks += now.miss > self.miss + self._tolerance / 2
        if best is None or now.miss <= self._tolerance or now.miss < 0.95 * best.miss - 1e-4:
            self._best = now
        elif best.miss <= self._tolerance and now.time - best.time > _GROWING * _WINDOW:
            self._best = now  # A disturbance has come, and the work begins anew.
        self._windows.append(now)


def _size(misses: list[tuple[float, Array]]) -> float:
    return float(np.linalg.norm(np.mean([miss for _, miss in misses], axis=0)))
