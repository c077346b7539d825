"""Plans in a child process, so that no tick waits for it. The child needs only NumPy."""

import math
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import IO, Any

from clarke_core._control.coordinator.goals import Brake, Plan
from clarke_core._control.coordinator.ports import Job, Reply
from clarke_core._control.plant import Thresholds, check_travel
from clarke_core._control.priority import give_way
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import cut
from clarke_core._robot import Robot

_START_PATIENCE = 60.0  # s


def run_job(robot: Robot, limits: Thresholds, job: Job) -> Plan | ClarkeError:
    try:
        plan = job.goal.plan(robot, cut(job.move, job.elapsed, math.inf))
        if not isinstance(job.goal, Brake):  # Nothing may refuse it.
            check_travel(robot, limits, plan.move)
    except ClarkeError as error:
        return error
    return plan


class PlanningProcess:
    """A child that dies, or takes over `patience` seconds for a plan, is replaced.

    Its goal is then refused, but a brake is planned here. With `blocks`, `submit` waits for the
    plan. Jobs and plans lie in a shared file, and a byte on a socket tells of each. So even a large
    one never waits for its reader.
    """

    def __init__(self, robot: Robot, limits: Thresholds, patience: float, blocks: bool) -> None:
        # No plan needs a model, and a lab's own may not bear pickling. The copy has none cached.
        self._run = partial(run_job, replace(robot, _own=None), limits)
        self._patience, self._blocks = patience, blocks
        self._job: tuple[Job, Reply[Plan]] | None = None  # The one that is wanted.
        self._sent: Job | None = None  # The one that the child has.
        self._result: Plan | ClarkeError | None = None
        self._start()

    @property
    def is_blocked(self) -> bool:
        return self._job is not None and self._result is None and self._job[0] is not self._sent

    def submit(self, job: Job, reply: Reply[Plan], is_urgent: bool) -> None:
        self._job, self._result = (job, reply), self._run(job) if is_urgent else None
        self._exchange()
        while self._blocks and self._result is None:
            if not select.select([self._socket], [], [], 0.1)[0]:
                self.watch(0.1)
            self._exchange()
        if self._blocks:
            self.poll()

    def poll(self) -> None:
        self._exchange()
        if self._job and self._result is not None:
            reply, result, self._job, self._result = self._job[1], self._result, None, None
            reply(result)

    def watch(self, period: float) -> None:
        """Time is counted in calls, so a stall of this process is not blamed on the child."""
        self._exchange()
        self._time_left -= period if self._is_busy else 0
        if self._time_left < 0:
            self._replace("does not answer")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()
        self._file.close()

    def _start(self) -> None:
        self._file = _shared_file()
        _write(self._file, self._run)
        self._socket, far_end = socket.socketpair()
        self._socket.setblocking(False)
        ends = far_end.fileno(), self._file.fileno()
        command = [sys.executable, "-c", f"import {__name__} as child; child.serve{ends}"]
        # It inherits this mask, and so outlasts Ctrl-C. In a session of its own it would too, but
        # Linux may share the cores among sessions, whatever their priority.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            self._process = subprocess.Popen(command, env=one_thread, pass_fds=ends)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            far_end.close()
        self._sent, self._is_busy, self._time_left = None, True, _START_PATIENCE

    def _exchange(self) -> None:
        """Take the child's answer if it has one, and give it the next job if it is free."""
        job = self._job[0] if self._job and self._result is None else None
        try:
            if self._is_busy:
                if not self._socket.recv(1):
                    raise ConnectionError
                self._is_busy = False
                if job and job is self._sent:
                    self._result, job = _read(self._file), None
            if job:
                _write(self._file, job)
                self._sent, self._is_busy, self._time_left = job, True, self._patience
                self._socket.send(b"?")
        except BlockingIOError:
            pass
        except ConnectionError:
            self._replace("has died")

    def _replace(self, cause: str) -> None:
        self.close()
        self._start()
        if self._job and self._result is None:
            refusal = ClarkeError(f"the planning process {cause}, and is restarted")
            job = self._job[0]
            self._result = self._run(job) if isinstance(job.goal, Brake) else refusal


def serve(socket_number: int, file_number: int) -> None:
    """Be the child: answer each job, until the parent is gone."""
    give_way()
    with (
        suppress(ConnectionError),
        socket.socket(fileno=socket_number) as parent,
        open(file_number, "r+b", buffering=0) as file,
    ):
        run = _read(file)
        while parent.send(b"!") and parent.recv(1):
            _write(file, run(_read(file)))


def _shared_file() -> IO[bytes]:
    """One in memory, where the system has that, never waits for a disk."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("clarke_plans"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


def _write(file: IO[bytes], content: object) -> None:
    file.seek(0)
    file.write(pickle.dumps(content, pickle.HIGHEST_PROTOCOL))
    file.truncate()


def _read(file: IO[bytes]) -> Any:
    file.seek(0)
    return pickle.loads(file.read())
