"""The readings that wait for the estimator: their times, their order, and which are left out."""

from collections import defaultdict, deque

import numpy as np

from clarke_core._control.tracking import is_dated
from clarke_core._robot import Array

JOINTS = "the plant"  # It sends the joints. No sensor can have this name.
MOST = 8  # Readings of one source that are taken at once.
_BACKLOG = 1000

_AHEAD = 0.25  # s by which another host's clock may lead. Its readings wait for that long.
_OLDEST = 0.9  # s. The estimator takes readings that are up to 1 s late.
_HELD = 0.06  # s for which joints wait for the readings of their time.
_NOTED = 2.0  # s for which a fault is told.

Batch = tuple[float, dict[str, Array]]  # Readings of one time [s], by their sources.


class Inbox:
    """Times are in seconds. `now` is on the clock of the plant's stamps."""

    def __init__(self) -> None:
        self._waiting: dict[str, deque[tuple[float, Array]]] = defaultdict(deque)
        self._last: dict[str, tuple[float, Array]] = {}
        self._faults: dict[str, tuple[float, str]] = {}

    def add(self, source: str, stamp: float, value: Array, now: float) -> None:
        last, self._last[source] = self._last.get(source), (stamp, value)
        if stamp and last and last[0] == stamp and np.array_equal(last[1], value):
            return  # A repeat tells nothing new.
        if not is_ours(stamp, now):
            cause = "stamps of another clock" if stamp else "no stamps"
            self.note(source, f"{source} has {cause}, so its readings count when they arrive", now)
            stamp = now
        elif now - stamp > _OLDEST:
            self.note(source, f"{source} is left out, since it is {now - stamp:.1f} s late", now)
            return
        waiting = self._waiting[source]
        waiting.append((stamp, value))
        if len(waiting) > _BACKLOG:
            waiting.popleft()

    def take(self, now: float, most: int = MOST) -> list[Batch]:
        """Return the `most` newest due readings of each source, in order. Older ones are lost.

        Joints that ran ahead of the sensors would make the force seem less sure than it is.
        """
        due = []
        read_at = max((own[0] for name, own in self._last.items() if name != JOINTS), default=0.0)
        for source, waiting in self._waiting.items():
            until = min(max(read_at, now - _HELD), now) if source == JOINTS and read_at else now
            own = sorted((item for item in waiting if item[0] <= until), key=lambda item: item[0])
            due += [(time, source, value) for time, value in own[-most:]]
            self._waiting[source] = deque(item for item in waiting if item[0] > until)
        batches: list[Batch] = []
        for time, source, value in sorted(due, key=lambda item: item[:2]):
            if not batches or batches[-1][0] != time or source in batches[-1][1]:
                batches.append((time, {}))
            batches[-1][1][source] = value
        return batches

    def note(self, source: str, fault: str, now: float) -> None:
        self._faults[source] = now, fault

    def faults(self, now: float) -> list[str]:
        return [text for _, (then, text) in sorted(self._faults.items()) if now - then < _NOTED]


def is_ours(stamp: float, now: float) -> bool:
    """Tell whether a stamp is of the clock that shows `now`."""
    return is_dated(stamp, now + _AHEAD)
