"""Runs what moves the robot in the worker's thread, and ends it if its caller is interrupted."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from clarke_core import ClarkeError
from clarke_core._control.coordinator import as_max_force
from clarke_nodes._client.goals import Goals
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.touch import guarded
from clarke_nodes._client.winding import wind
from clarke_nodes._client.worker import Kind, SignalError, Worker
from clarke_nodes._ros.actions import AnyGoal


class Mover:
    def __init__(self, worker: Worker) -> None:
        self._worker, self.goals = worker, Goals()

    def move(
        self, prepare: Callable[[], AnyGoal], wait: bool, timeout: float, max_force: float | None
    ) -> str:
        """Return the remark on a move that has ended."""
        goals, cancels = self.goals, self.goals.cancels
        limit = None if max_force is None else as_max_force(max_force)
        with self._if_interrupted(goals.withdraw):
            request = guarded(prepare(), limit) if limit else prepare()
            return self._worker.run(
                lambda link: goals.send(link, request, cancels, wait, timeout), Kind.MOTION
            )

    def wait(self, timeout: float) -> str:
        with self._if_interrupted(self.goals.withdraw):
            return self._worker.run(partial(self.goals.wait, timeout=timeout), Kind.MOTION) or ""

    def wind(self, service: str, timeout: float) -> str:
        with self._if_interrupted(lambda link: link.halt("stop")):
            return self._worker.run(partial(wind, service=service, timeout=timeout), Kind.MOTION)

    def end(self, work: Callable[[Link], Steps[None]]) -> None:
        try:
            if not self._worker.is_closed:
                self._worker.run(work, Kind.HALT)
        except ClarkeError as error:
            logging.getLogger("clarke_nodes").warning("the move may go on: %s", error)

    @contextmanager
    def _if_interrupted(self, work: Callable[[Link], Steps[None]]) -> Iterator[None]:
        """Ctrl-C is one interruption. So is whatever else a signal handler raises."""
        try:
            yield
        except BaseException as error:
            if isinstance(error, SignalError) or not isinstance(error, ClarkeError):
                self.end(work)
            raise
