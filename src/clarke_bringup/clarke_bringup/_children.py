"""The nodes that block, compile or serve, each in a child process."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from clarke_bringup._container import serialise
from clarke_bringup._graph import NodeSpec
from clarke_core import ClarkeError

# These know nothing but their files and what they hear. The others would lose the scene's changes,
# what the tracker has learned, or the state of a plant.
_STATELESS = ("estimator", "fk_publisher", "kinematics", "scene_display", "teleop", "viewer")
_MOST_RESTARTS = 3
_RESTART_WINDOW = 60.0  # s


class Child:
    """Reports once, through a pipe: the parameters that its node takes, or why it cannot start."""

    is_running: bool

    def __init__(self, spec: NodeSpec, ros_arguments: list[str]) -> None:
        self.spec, self._ros_arguments = spec, ros_arguments
        files = (spec.parameters.get(name) for name in ("robot", "mapping"))
        self._files = {path: _content(path) for path in files if path}
        self._restarts: list[float] = []
        self._start()

    def wait(self, interrupted: Callable[[], object]) -> list[str]:
        """Wait until the node exists, and return the names of its parameters."""
        while self._parameters is None:
            if interrupted():
                return []
            self._listen(0.05)
        return self._parameters

    def check(self) -> str:
        """Return, once, how the node has died and what was done. Raise if it has never started."""
        if not self.is_running:
            return ""
        try:
            self._listen(0)
        except ClarkeError as error:
            if not self._restarts:
                raise
            self.is_running = False
            return f"{error}, so it stays off"
        if self._process.poll() is None:
            return ""
        death = f"the {self.spec.name} node has died {self._cause()}"
        if reason := self._against_restart():
            self.is_running = False
            return f"{death}, and stays off, since {reason}: end this command and run it again"
        self._restarts.append(time.monotonic())
        os.close(self._pipe)
        self._start()
        return f"{death}, and is restarted"

    def terminate(self) -> None:
        self._process.terminate()

    def join(self) -> None:
        try:
            self._process.wait(timeout=3)
        except subprocess.TimeoutExpired:  # It is still compiling.
            self._process.kill()
            self._process.wait()
        os.close(self._pipe)

    def _start(self) -> None:
        self._parameters: list[str] | None = None
        self._pipe, far_end = os.pipe()
        command = [sys.executable, "-m", "clarke_bringup._container", serialise([self.spec])]
        command += ["--parent", str(os.getpid()), "--report", str(far_end), *self._ros_arguments]
        # In a session of its own, Ctrl-C does not reach it halfway through its imports.
        self._process = subprocess.Popen(command, start_new_session=True, pass_fds=[far_end])
        os.close(far_end)
        self.is_running = True

    def _listen(self, timeout: float) -> None:
        if self._parameters is None and select.select([self._pipe], [], [], timeout)[0]:
            report = json.loads(os.read(self._pipe, 1 << 16) or "{}")
            if "parameters" not in report:
                error = report.get("error", "the node has died while it started")
                raise ClarkeError(f"{self.spec.name}: {error}")
            self._parameters = report["parameters"]

    def _cause(self) -> str:
        code = self._process.returncode
        return (
            f"(exit code {code})" if code >= 0 else f"(signal {-code}: {signal.strsignal(-code)})"
        )

    def _against_restart(self) -> str:
        if self.spec.executable not in _STATELESS:
            return "a new one would lack its state"
        for path, content in self._files.items():
            if _content(path) != content:  # It would work on another robot than the rest.
                return f"{path} has changed"
        if sum(time.monotonic() - t < _RESTART_WINDOW for t in self._restarts) >= _MOST_RESTARTS:
            return f"it was restarted {_MOST_RESTARTS} times in {_RESTART_WINDOW:g} s"
        return ""


def _content(path: str) -> bytes | None:
    try:
        return Path(path).read_bytes()
    except OSError:
        return None
