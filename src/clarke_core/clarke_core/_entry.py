"""Where every command begins. It imports nothing slow before Ctrl-C is seen to."""

import importlib
import importlib.util
import os
import signal
import sys
from types import FrameType

INTERRUPTED = 130
# These commands of `clarke` belong to clarke_bringup, which may not be installed.
GRAPH_COMMANDS = {
    "demo": "Run random moves on the simulated robot, as ROS 2 nodes.",
    "up": "Run the robot's ROS 2 nodes until Ctrl-C, simulated or on hardware.",
}


def start(module: str, *arguments: str) -> int:
    """Import `module`, and return the exit code of its `main`."""
    # A background job ignores Ctrl-C, and Windows has neither timers nor masks.
    listens = signal.getsignal(signal.SIGINT) != signal.SIG_IGN and os.name == "posix"
    try:
        if listens:
            signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
        if os.name == "posix":  # ./run holds the signal back while Python starts.
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        main = importlib.import_module(module).main
        if listens:
            signal.signal(signal.SIGINT, _interrupt)
        code = int(main(*arguments))
        postponed = listens and signal.setitimer(signal.ITIMER_REAL, 0)[0] > 0
        return INTERRUPTED if postponed else code
    except KeyboardInterrupt:
        return INTERRUPTED


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, but not inside an import, which may turn it into an ImportError."""
    while frame and frame.f_code.co_filename != "<frozen importlib._bootstrap>":
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    signal.signal(signal.SIGALRM, _interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.02)


def clarke() -> int:
    is_graph = len(sys.argv) > 1 and sys.argv[1] in GRAPH_COMMANDS
    if is_graph and all(map(importlib.util.find_spec, ("clarke_bringup", "rclpy"))):
        return start(f"clarke_bringup._{sys.argv.pop(1)}")
    return start("clarke_core._tools.cli.main")
