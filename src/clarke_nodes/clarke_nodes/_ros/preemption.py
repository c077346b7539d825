"""Runs background jobs in the executor's own thread, and interrupts them for its callbacks.

A second thread would have to share the GIL with a tick that is under way. Here a tick waits for
one time slice at most, and then runs alone.
"""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FrameType

from rclpy.executors import Executor

from clarke_nodes._ros.background import BackgroundQueue, Job, Result

_LEAST_SHARE = 0.25  # Of the callbacks' CPU time, so that overload cannot starve a brake.
_NAP = 1e-5  # s. Any sleep frees the core.


class _Abandoned(BaseException):
    """Unwinds a job. It is no `Exception`, so that the job does not catch it."""


def can_preempt() -> bool:
    """Windows has no alarm, and only the main thread gets signals."""
    return hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()


def run_next(queue: BackgroundQueue, executor: Executor) -> None:
    """Run the queue's next job or steps, and what comes due in `executor`, which must not spin."""
    poll, items = partial(_poll, executor, queue.time_slice), queue.items
    end = time.monotonic() + queue.time_slice / 2
    item = items.popleft()
    if isinstance(item, Job):
        _run_job(item, queue.time_slice, poll)
    else:
        item()
    # At a low rate many steps fit in a slice, and each poll of a wait set takes a millisecond.
    while items and not isinstance(items[0], Job) and time.monotonic() < end:
        items.popleft()()
    poll()


def _poll(executor: Executor, time_slice: float) -> None:
    """The events executor learns of a timer from a thread, which may be waiting for this core."""
    _run_due_timers(executor, time_slice)
    if any(timer.is_ready() for node in executor.get_nodes() for timer in node.timers):
        time.sleep(_NAP)
        _run_due_timers(executor, time_slice)


def _run_due_timers(executor: Executor, time_slice: float) -> None:
    """The events executor notices a timer in one round, and calls it in the next.

    A tick that ran long may have made the next one due, which must not wait for a slice more.
    """
    end = time.monotonic() + time_slice
    run_ready_callbacks(executor)
    run_ready_callbacks(executor)
    if time.monotonic() > end:
        run_ready_callbacks(executor)


def run_ready_callbacks(executor: Executor) -> None:
    """Run what the executor has queued so far, but not what that queues in turn."""
    marker = executor.create_task(lambda: None)
    while not marker.done():
        executor.spin_once(timeout_sec=0)


def _run_job(job: Job[Result], time_slice: float, poll: Callable[[], None]) -> None:
    """Do `job`, and call `poll` after each `time_slice` [s] of its work, and after the last."""
    failures: list[BaseException] = []
    is_working = True

    def interrupt(_: int, frame: FrameType | None) -> None:
        nonlocal is_working
        if not is_working:
            return
        is_working = False
        _set_alarm(0)
        begun = time.thread_time()
        try:
            poll()
        except BaseException as error:  # Raised from here, it would pass for the job's own.
            failures.append(error)
        if failures or (job.is_canceled and not _is_importing(frame)):
            raise _Abandoned
        _set_alarm(max(time_slice, _LEAST_SHARE * (time.thread_time() - begun)))
        is_working = True

    if job.is_canceled:
        return
    results: list[Result] = []
    # The handler stays, since a last alarm may still be on its way, and by default would kill.
    signal.signal(signal.SIGALRM, interrupt)
    with suppress(_Abandoned):
        try:
            _set_alarm(time_slice)
            results.append(job.work())
        finally:
            is_working = False
            _set_alarm(0)
    if failures:
        raise failures[0]
    poll()
    if not job.is_canceled:
        job.then(results[0])


def _set_alarm(seconds: float) -> None:
    """It repeats, since Python may overlook a signal that the kernel gave to a thread of DDS."""
    signal.setitimer(signal.ITIMER_REAL, seconds, seconds)


def _is_importing(frame: FrameType | None) -> bool:
    """An extension module cannot be imported again after half an import."""
    while frame and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
        frame = frame.f_back
    return frame is not None
