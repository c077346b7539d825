"""`clarke-client teleop`: jogs the robot from the keyboard."""

import os
import select
import signal
import sys
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from clarke_core import ClarkeError
from clarke_core._control.teleop import KEY_HELP, PERIOD, Controls, Keyboard, Speeds
from clarke_core._tools.shell import INTERRUPTED
from clarke_nodes._client.client import Client
from clarke_nodes._client.tip_goals import read_setting
from clarke_nodes._ros.running import ros_session
from clarke_nodes._ros.teleop_link import TeleopLink

_GRACE = 2.0  # s for which leaving waits for a stop to be confirmed.


def teleop(client: Client, namespace: str) -> int:
    """Jog until the user quits or a signal comes, and return the exit code."""
    robot = client._ask(read_setting).robot
    client.close()
    with ros_session([]) as signals:
        signal.signal(signal.SIGHUP, lambda caught, _: signals.append(caught))
        node = Node(
            f"clarke_teleop_{os.getpid()}",
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        link, executor = TeleopLink(node, robot, Speeds()), SingleThreadedExecutor()
        executor.add_node(node)

        def step(controls: Controls) -> None:
            link.step(controls)
            end = time.monotonic() + PERIOD
            while (left := end - time.monotonic()) > 0:
                executor.spin_once(timeout_sec=left)

        try:
            with _single_keys() as terminal:
                keyboard = Keyboard()
                _write(f"{KEY_HELP}\n\n")
                while not (signals or keyboard.has_quit):
                    keyboard.feed(_typed(terminal), time.monotonic())
                    step(keyboard.read(time.monotonic()))
                    if news := link.news():
                        _write(f"{news}\n")
        finally:
            leave_by = time.monotonic() + _GRACE
            step(Controls())  # Brakes, and gives that time to go out.
            while link.is_stopping and time.monotonic() < leave_by:
                step(Controls())
            executor.shutdown()
            node.destroy_node()
    if link.is_stopping:
        raise ClarkeError("the robot has not confirmed the stop")
    return INTERRUPTED if signals else 0


@contextmanager
def _single_keys() -> Iterator[int]:
    """Yield the terminal, which meanwhile passes each key at once. What is left over is dropped."""
    terminal = sys.stdin.fileno()
    before, mode = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
    # Ctrl-S, Ctrl-Z and Ctrl-\ would freeze or end us, with the terminal left like this.
    mode[tty.IFLAG] &= ~termios.IXON
    mode[tty.LFLAG] &= ~(termios.ICANON | termios.ECHO)
    mode[tty.CC][termios.VSUSP] = mode[tty.CC][termios.VQUIT] = os.fpathconf(
        terminal, "PC_VDISABLE"
    )
    mode[tty.CC][termios.VMIN], mode[tty.CC][termios.VTIME] = 1, 0
    try:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, mode)
        yield terminal
    finally:
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


def _typed(terminal: int) -> str:
    """Return the keys that wait. A terminal that is gone reads as Ctrl-D."""
    if not select.select([terminal], [], [], 0)[0]:
        return ""
    with suppress(OSError):
        return os.read(terminal, 4096).decode(errors="replace") or "\x04"
    return "\x04"


def _write(text: str) -> None:
    with suppress(OSError):  # The terminal may be gone.
        os.write(sys.stdout.fileno(), text.encode())
