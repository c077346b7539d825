"""Judges the marker's miss once the planned move has ended."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clarke_core._model import Array, Robot, Tracker, total_length

_WINDOW = 0.2  # s over which a miss is averaged.
_SLOW = 1.0  # s, for a marker that jitters by more than the tolerance.
_GROWING = 5  # Windows in a row. A new load makes the miss grow for fewer.
_STALL = 3.0  # s without progress, where the correction stands still or has gone far.
_PATIENCE = 10.0  # s without progress, while the correction creeps through backlash.
_FAR = 0.15  # Of the length.


@dataclass(frozen=True, eq=False)
class _Moment:
    time: float
    miss: float
    predicted: Array  # Where the corrected setpoint puts the marker, by the model.
    offset: Array


class Progress:
    def __init__(self, robot: Robot) -> None:
        self._tolerance = (robot.tracker or Tracker()).tolerance
        self._far = _FAR * total_length(robot)
        self._misses: deque[tuple[float, Array]] = deque()
        self._windows: deque[_Moment] = deque(maxlen=round(_STALL / _WINDOW))
        self._best: _Moment | None = None
        self._began = math.inf

    @property
    def miss(self) -> float:
        """The newest miss [m], without its noise."""
        return self._windows[-1].miss if self._windows else math.inf

    @property
    def best(self) -> tuple[float, Array]:
        """The miss and the offset at which the correction last helped."""
        assert self._best is not None
        return self._best.miss, self._best.offset

    @property
    def has_arrived(self) -> bool:
        """Whether the marker is within the tolerance, with a margin, and stays there."""
        if not self._misses:
            return False
        for span, share in ((_WINDOW, 0.7), (_SLOW, 1.0)):
            halves = self._mean(span, span / 2), self._mean(span / 2, 0)
            means = *halves, self._mean(_WINDOW / 2, 0)
            is_inside = np.linalg.norm(means, axis=1).max() < share * self._tolerance
            is_still = is_inside and math.dist(*halves) < share * self._tolerance / 2
            if is_still and self._misses[-1][0] - self._began >= span:
                return True
        return False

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
        now, waited = self._windows[-1], self._windows[-1].time - self._best.time
        travel = max(math.dist(now.predicted, other.predicted) for other in self._windows)
        is_vain = travel < self._tolerance / 2
        is_vain |= math.dist(now.predicted, self._best.predicted) > self._far + 2 * self._best.miss
        return waited > (_STALL if is_vain else _PATIENCE)

    def add(self, time: float, miss: Array, predicted: Array, offset: Array) -> None:
        """Note a measured miss (3,), and the setpoint that led to it."""
        self._began = min(self._began, time)
        self._misses.append((time, miss))
        while self._misses[0][0] < time - _SLOW:
            self._misses.popleft()
        if time - (self._windows[-1].time if self._windows else self._began) < _WINDOW:
            return
        now = _Moment(time, float(np.linalg.norm(self._mean(_WINDOW, 0))), predicted, offset)
        best, was_inside = self._best, self._best and self._best.miss <= self._tolerance
        if best is None or now.miss <= self._tolerance or now.miss < 0.95 * best.miss - 1e-4:
            self._best = now
        elif was_inside and now.time - best.time > _SLOW:
            self._best = now  # A disturbance has come, and the work begins anew.
        self._windows.append(now)

    def _mean(self, oldest: float, newest: float) -> Array:
        """Return the mean miss between two ages [s]. It is infinite where nothing was measured."""
        now = self._misses[-1][0] if self._misses else 0.0
        misses = [miss for time, miss in self._misses if newest <= now - time <= oldest]
        return np.mean(misses, axis=0) if misses else np.full(3, np.inf)
