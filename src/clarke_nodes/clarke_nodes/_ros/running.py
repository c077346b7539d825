"""Running nodes in this process, until a signal or until they are done."""

import gc
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.task import Future

from clarke_core._tools.shell import INTERRUPTED, report_errors
from clarke_nodes._ros.errors import init_ros, refusals
from clarke_nodes._ros.intra_process import connect
from clarke_nodes._ros.node import RobotNode


def make_executor() -> Executor:
    """Return the events executor, which needs a third of the CPU, where ROS 2 has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


@contextmanager
def ros_session(arguments: list[str] | None = None) -> Iterator[list[int]]:
    """Start ROS, and yield the list that collects SIGINT and SIGTERM.

    rclpy's own handler would end the context under a running callback, and before a last command.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    init_ros(arguments)
    try:
        yield signals
    finally:
        rclpy.try_shutdown()


def spin(nodes: Iterable[RobotNode], done: Callable[[], object]) -> None:
    """Spin `nodes` until `done`, which is asked twenty times a second. Then close them."""
    members, executor, end = list(nodes), make_executor(), Future()

    def check() -> None:
        if not end.done() and done():
            end.set_result(None)

    members[0].every(0.05, check)
    connect(node.endpoints for node in members)
    for node in members:
        executor.add_node(node)
    # A full collection of everything that was imported takes longer than a tick.
    gc.collect()
    gc.freeze()
    try:
        while not end.done():
            spin_until(end, executor)
    finally:
        for node in members:
            node.close()
        executor.shutdown()
        for node in members:
            node.destroy_node()


def spin_until(future: Future, executor: Executor) -> None:
    if isinstance(executor, SingleThreadedExecutor):
        # Its own loop would add a callback to the future in each turn, and keep them all.
        while not future.done():
            executor.spin_once()
    else:
        # Without a timeout, the wheels' events executor overflows its deadline and hangs.
        executor.spin_until_future_complete(future, timeout_sec=86_400)


def run_node(program: str, kind: Callable[[], RobotNode]) -> int:
    """Run one node until a signal, and return the exit code."""

    def work() -> int:
        with ros_session() as signals:
            with refusals():
                node = kind()
            if signals:
                return INTERRUPTED
            spin([node], lambda: signals)
        return 0

    return report_errors(program, work)
