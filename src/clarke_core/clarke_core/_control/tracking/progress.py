"""Judges the marker's miss once the planned move has ended."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clarke_core._control.tracking.history import Measurement
from clarke_core._robot import Array, Robot, Tracker, total_length

_WINDOW = 0.2  # s over which a miss is averaged.
_LEAST_MISSES = 4  # In that average, however few come.
_PAUSE = 0.35  # s in which the last correction takes effect, and is measured.
# Shares of the tolerance below which the correction pauses, and above which it goes on. The first
# pair leaves a margin for the noise. A goal that is hard to meet gets the second after a while.
_STRICT, _LENIENT, _LENIENT_AFTER = (0.6, 0.8), (0.9, 1.0), 4.0
_GROWING = 5  # Windows in a row. A new load makes the miss grow for fewer.
_STALL = 3.0  # s without progress, where the correction stands still or has gone far.
_PATIENCE = 10.0  # s without progress, while the correction creeps through backlash.
_LONGEST = 30.0  # s for a marker that comes and goes.
_MOST_HELD_UP = 30.0  # s in all for which corrections may wait to be carried out.
_FAR = 0.15  # Of the length.


@dataclass(frozen=True, eq=False)
class _Moment:
    time: float
    miss: float
    predicted: Array  # Where the corrected setpoint puts the marker, by the robot file.
    offset: Array


class Progress:
    """The marker is there while it stays within the tolerance, with the setpoint at rest.

    Patience is counted on a clock of its own. That one stands still while no measurement comes, and
    while a correction waits to be carried out, since neither shows that the goal cannot be met.
    """

    def __init__(self, robot: Robot) -> None:
        self._tolerance = (robot.tracker or Tracker()).tolerance
        self._far = _FAR * total_length(robot)
        self._misses: deque[tuple[Measurement, Array]] = deque()
        self._windows: deque[_Moment] = deque(maxlen=round(_STALL / _WINDOW))
        self._best: _Moment | None = None
        self._clock = self._held_up = self._delay = 0.0
        self._began = 0.0  # On that clock. It is the last time of rest too.
        self._paused_at = math.inf
        self._shares = _STRICT
        self.is_there = self.has_arrived = False  # At present, and at any time.
        self.regressions = 0  # Windows in which the miss has grown, since the marker last rested.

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
        count = _GROWING + int(self._delay / _WINDOW)  # Until then, the correction cannot show.
        windows = list(self._windows)[-count - 1 :]
        if len(windows) <= count or self.miss < max(4 * self._tolerance, 2 * windows[0].miss):
            return False
        is_pushed = math.dist(windows[0].predicted, windows[-1].predicted) > windows[0].miss
        return is_pushed and all(b.miss > 1.03 * a.miss for a, b in pairwise(windows))

    @property
    def is_starved(self) -> bool:
        """Whether the corrections have waited too long to be carried out."""
        return self._held_up > _MOST_HELD_UP and self.miss > self._tolerance

    @property
    def has_stalled(self) -> bool:
        if self._best is None or self.miss <= self._tolerance:
            return False
        now, best = self._windows[-1], self._best
        slowness = 1 + self._delay  # Each round of correction waits for the tracker.
        if not self.has_arrived and now.time - self._began > slowness * _LONGEST:
            return True
        travel = max(math.dist(now.predicted, other.predicted) for other in self._windows)
        is_vain = travel < self._tolerance / 2
        is_vain |= math.dist(now.predicted, best.predicted) > self._far + 2 * best.miss
        return now.time - best.time > slowness * (_STALL if is_vain else _PATIENCE)

    def add(self, measurement: Measurement, miss: Array, offset: Array) -> None:
        """Note a measured miss (3,), and the offset that led to it."""
        misses, self._delay = self._misses, measurement.delay
        seconds = min(max(measurement.time - misses[-1][0].time, 0.0), _WINDOW) if misses else 0.0
        if measurement.is_held_up:
            self._held_up += seconds
        else:
            self._clock += seconds
        misses.append((measurement, miss))
        while len(misses) > _LEAST_MISSES and misses[0][0].time < measurement.time - _WINDOW:
            misses.popleft()
        self._pause_or_go_on(measurement)
        closed = self._windows[-1].time if self._windows else 0.0
        if self._clock - closed >= _WINDOW - 1e-6 or self._held_up > _MOST_HELD_UP:
            size = _size(list(misses))
            self._close_window(_Moment(self._clock, size, measurement.predicted, offset))

    def _pause_or_go_on(self, newest: Measurement) -> None:
        misses, time, self.is_there = list(self._misses), newest.time, False
        older, newer = misses[: (len(misses) + 1) // 2], misses[len(misses) // 2 :]
        if not self.pauses:
            self._shares = _LENIENT if self._clock - self._began > _LENIENT_AFTER else _STRICT
            if _size(newer) < self._shares[0] * self._tolerance:
                self._paused_at = time
        elif _size(misses) > self._shares[1] * self._tolerance:
            if time - self._paused_at > _WINDOW:
                self._paused_at = math.inf
        elif time - self._paused_at > _PAUSE and self._is_seen_at_rest():
            self.is_there = max(map(_size, (older, newer))) < self._tolerance
        if self.is_there:
            self.has_arrived, self._began, self._held_up = True, self._clock, 0.0
            self.regressions = 0

    def _is_seen_at_rest(self) -> bool:
        """A measurement from before the last correction says nothing of where the marker is."""
        oldest, newest = self._misses[0][0], self._misses[-1][0]
        return len(self._misses) >= _LEAST_MISSES and newest.rested >= newest.time - oldest.time

    def _close_window(self, now: _Moment) -> None:
        best = self._best
        self.regressions += now.miss > self.miss + self._tolerance / 2
        if best is None or now.miss <= self._tolerance or now.miss < 0.95 * best.miss - 1e-4:
            self._best = now
        elif best.miss <= self._tolerance and now.time - best.time > _GROWING * _WINDOW:
            self._best = now  # A disturbance has come, and the work begins anew.
        self._windows.append(now)


def _size(misses: list[tuple[Measurement, Array]]) -> float:
    return float(np.linalg.norm(np.mean([miss for _, miss in misses], axis=0)))
