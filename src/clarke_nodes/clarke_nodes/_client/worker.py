"""The thread that does all of a client's ROS work.

rclpy's executor serves one thread, and a KeyboardInterrupt inside it can lose an answer. So callers
hand their work to this thread, and only wait. It sleeps while there is none.
"""

import atexit
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from queue import Empty, SimpleQueue
from typing import cast

from clarke_core import ClarkeError
from clarke_nodes._client.link import Link, Result, Steps

_POLL = 0.05  # s. A signal that reaches another thread does not wake the main one.
_GRACE = 2.0  # s for which closing waits for a stop or a cancel whose caller has gone.
_CLOSED = "the client is closed"


class Kind(Enum):
    """What becomes of work when its caller is interrupted, or a signal ends the link."""

    REQUEST = auto()  # It is dropped with its caller, and begun again on a new link.
    HALT = auto()  # It goes on without its caller, and is begun again on a new link.
    MOTION = auto()  # It is dropped with its caller, and fails with the link.


class SignalError(ClarkeError):
    """rclpy's handler of SIGINT and SIGTERM has ended every context of the process."""


@dataclass(eq=False)
class _Job:
    work: Callable[[Link], Steps[object]]
    kind: Kind
    steps: Steps[object] | None = None
    is_abandoned: bool = False
    outcome: SimpleQueue[tuple[object, Exception | None]] = field(default_factory=SimpleQueue)


class Worker:
    """Callers take no lock, so a signal handler may call in while its own thread waits here."""

    def __init__(self, connect: Callable[[], Link]) -> None:
        self._connect = connect
        self._link: Link | None = None
        self._inbox: SimpleQueue[_Job | None] = SimpleQueue()  # None only wakes the thread.
        self._jobs: list[_Job] = []
        self._leave_by = math.inf  # When to disconnect at the latest.
        self.is_closed = self._has_ended = False
        threading.Thread(target=self._serve, name="clarke_client", daemon=True).start()
        atexit.register(self._leave)

    def run(self, work: Callable[[Link], Steps[Result]], kind: Kind = Kind.REQUEST) -> Result:
        """Return the result of `work`, or raise its error."""
        self.check_open()
        job = _Job(work, kind)
        try:
            self._inbox.put(job)
            while not (self._has_ended and job.outcome.empty()):
                try:
                    result, error = job.outcome.get(timeout=_POLL)
                except Empty:
                    continue
                if error is not None:
                    raise error
                return cast(Result, result)
            raise ClarkeError(_CLOSED)
        finally:
            job.is_abandoned = True

    def check_open(self) -> None:
        if self.is_closed:
            raise ClarkeError(_CLOSED)

    def close(self, wait: bool = True) -> None:
        self._leave(wait, for_good=True)

    def _leave(self, wait: bool = True, for_good: bool = False) -> None:
        """Disconnect in good order: a peer that just vanishes can stall the others.

        At the program's exit that is not for good, since a later exit handler may call `stop`.
        """
        self.is_closed |= for_good
        self._leave_by = time.monotonic() + _GRACE
        self._inbox.put(None)
        while wait and self._is_leaving and not self._has_ended:
            time.sleep(0.002)

    @property
    def _is_leaving(self) -> bool:
        return self.is_closed or self._leave_by < math.inf

    def _serve(self) -> None:
        try:
            while not (self.is_closed and self._link is None and self._inbox.empty()):
                self._receive()
                self._advance()
        finally:
            self._has_ended = True
            atexit.unregister(self._leave)

    def _receive(self) -> None:
        with suppress(Empty):
            while True:
                if job := self._inbox.get(block=not (self._jobs or self._is_leaving)):
                    self._jobs.append(job)
        self._jobs = [job for job in self._jobs if job.kind is Kind.HALT or not job.is_abandoned]
        if self._is_leaving:
            is_late = time.monotonic() > self._leave_by
            for job in list(self._jobs):
                if is_late or job.kind is not Kind.HALT:
                    self._finish(job, error=ClarkeError(_CLOSED))
            if not self._jobs:
                if self._link:
                    self._link.close()
                self._link, self._leave_by = None, math.inf

    def _advance(self) -> None:
        if not self._jobs:
            return
        link = None
        try:
            link = self._live_link()
            for job in list(self._jobs):
                self._step(job, link)
            if self._jobs:
                link.spin_once()
        except Exception as error:
            if link is None or link.is_alive:
                for job in list(self._jobs):
                    self._finish(job, error=error)

    def _step(self, job: _Job, link: Link) -> None:
        try:
            job.steps = job.steps or job.work(link)
            next(job.steps)
        except StopIteration as end:
            self._finish(job, end.value)
        except Exception as error:
            if not link.is_alive:
                raise
            self._finish(job, error=error)

    def _live_link(self) -> Link:
        if self._link and self._link.is_alive:
            return self._link
        for job in list(self._jobs):
            if job.kind is Kind.MOTION and job.steps:
                self._finish(job, error=SignalError("interrupted: a signal has shut ROS down"))
            job.steps = None
        ended, self._link = self._link, self._connect()
        if ended:
            self._link.succeed(ended)
        return self._link

    def _finish(self, job: _Job, result: object = None, error: Exception | None = None) -> None:
        self._jobs.remove(job)
        job.outcome.put((result, error))
