"""The requests that wait for their turn."""

import time

from rclpy.clock import Clock

from clarke_core import ClarkeError
from clarke_nodes._coordination.move_requests import GoalRequest, MoveRequest

_MOST_QUEUED = 1000


class RequestQueue:
    """Only the newest request waits, so bursts cost little.

    Trajectories of the topic line up behind one that is due earlier, or whose path is being
    planned, and goals of a topic behind a detour. Else a stream of them would never start.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._requests: list[MoveRequest] = []

    def __bool__(self) -> bool:
        return bool(self._requests)

    @property
    def first(self) -> MoveRequest:
        return self._requests[0]

    @property
    def last(self) -> MoveRequest:
        return self._requests[-1]

    def add(self, request: MoveRequest) -> list[MoveRequest]:
        """Return the requests that this one replaces."""
        kept = sum(_may_precede(other, request) for other in self._requests)
        if kept >= _MOST_QUEUED:
            raise ClarkeError(f"{kept} trajectories already wait for their stamps")
        replaced = self._requests[kept:]
        self._requests[kept:] = [request]
        return replaced

    def put_back(self, request: MoveRequest) -> bool:
        """Make an older request the first, unless one that came meanwhile replaces it."""
        if self._requests and not _may_precede(request, self.first):
            return False
        self._requests.insert(0, request)
        return True

    def pop(self) -> MoveRequest:
        if len(self._requests) > 1:
            self._requests[1].since = time.monotonic()
        return self._requests.pop(0)

    def clear(self) -> list[MoveRequest]:
        dropped, self._requests = self._requests, []
        return dropped

    def skip_overtaken(self) -> None:
        """Drop the trajectories whose successor is due as well."""
        requests = self._requests
        while len(requests) > 1 and self.is_due(requests[1]):
            if requests[0].has_asked or requests[0].insists:
                break
            self.pop()

    def is_due(self, request: MoveRequest) -> bool:
        return not request.due or request.due <= self._clock.now().nanoseconds

    def pop_expired(self) -> MoveRequest | None:
        """Return the first request if it has been due for too long. Call this regularly."""
        if not self._requests:
            return None
        if not self.is_due(self.first):
            self.first.since = time.monotonic()
        return self.pop() if time.monotonic() - self.first.since > self.first.patience else None


def _may_precede(older: MoveRequest, newer: MoveRequest) -> bool:
    if older.insists and type(newer) is GoalRequest and newer.handle is None:
        return True
    in_turn = older.due < newer.due or (older.due == newer.due and older.has_asked)
    return older.queues and newer.queues and in_turn
