"""Starts Python programs as forks of a process that has imported the core and the messages.

Those imports are most of a node's start. The program is a process like any other: it has its own
arguments, environment and signals, and ends through the interpreter's own exit.
"""

import contextlib
import functools
import gc
import importlib.util
import inspect
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import types

# Not rclpy: loading it starts threads of Fast DDS, which a fork would lack.
PRELOADED = [
    "concurrent.futures.thread",
    "importlib.metadata",
    "numba.np.arraymath",
    "numpy.random",
    *(f"clarke_core.{name}" for name in ("_public", "_control.coordinator", "_tools.cli.main")),
    *(f"clarke_core._control.{name}" for name in ("teleop", "tracking")),
    *(f"clarke_interfaces.{name}" for name in ("action", "msg", "srv")),
    *(
        f"{name}_msgs.msg"
        for name in ("diagnostic", "sensor", "tf2", "trajectory", "visualization")
    ),
    "rcl_interfaces.srv",
    "rosidl_generator_py",
]
_READ_AT_START = ("PYTHON", "ROS_PYTHON", "RMW_", "LD_", "OPENBLAS", "NUMBA_")
_ENVIRONMENT = dict(os.environ)


def start(command, folder, log, may_fork=True):
    """Start `command` in `folder`, with its output in the open file `log`. Fork if that can be."""
    changed = {name for name, _ in os.environ.items() ^ _ENVIRONMENT.items()}
    arguments = _python_arguments([str(part) for part in command]) if may_fork else None
    if arguments is None or any(name.startswith(_READ_AT_START) for name in changed):
        return subprocess.Popen(command, stdout=log, stderr=log, cwd=folder)
    return Fork(arguments, folder, log)


def _python_arguments(command):
    """Return what Python would be given, for a module, a script or code. Otherwise None."""
    if command[0] == sys.executable:
        return command[1:] if command[1] in ("-c", "-m") or command[1][0] != "-" else None
    with contextlib.suppress(OSError), open(command[0], "rb") as file:
        if os.path.isabs(command[0]) and file.readline() == f"#!{sys.executable}\n".encode():
            return command
    return None


class Fork:
    """The part of `subprocess.Popen` that the tests use."""

    def __init__(self, arguments, folder, log):
        self.args, self.returncode = arguments, None
        self._reports, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        request = json.dumps([arguments, str(folder), dict(os.environ)]).encode()
        with far_end:
            socket.send_fds(_server()[0], [request], [far_end.fileno(), log.fileno()])
        self.pid = self._read()

    def poll(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None:
            if not select.select([self._reports], [], [], timeout)[0]:
                raise subprocess.TimeoutExpired(self.args, timeout)
            with self._reports:
                self.returncode = self._read()
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def _read(self):
        report = self._reports.recv(64)
        assert report, "the fork server has ended"
        return int(report)


@functools.cache
def _server():
    """Return the socket that takes requests, and the process, which ends when that is closed."""
    ours, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with far_end:
        command, ends = [sys.executable, __file__, str(far_end.fileno())], [far_end.fileno()]
        process = subprocess.Popen(
            command, env=_ENVIRONMENT, stdin=subprocess.DEVNULL, pass_fds=ends
        )
    return ours, process


def _serve(requests):
    """Return only in a program's process, with its request."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for name in PRELOADED:
        if importlib.util.find_spec("numba") or not name.startswith("numba."):  # It is optional.
            importlib.import_module(name)
    assert len(os.listdir("/proc/self/task")) == 1, "a preloaded module has started a thread"
    inspect.getmodule(inspect.currentframe())  # rclpy's first log would index all modules.
    gc.freeze()  # A collection in a fork would copy every page.
    while True:
        request, files, *_ = socket.recv_fds(requests, 1 << 20, 2)
        if not request:
            os._exit(0)
        if os.fork() == 0:
            break
        for file in files:
            os.close(file)
    requests.close()
    # Only a parent learns how a process has ended, so this one stays to tell.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if pid := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        with contextlib.suppress(OSError):
            os.write(files[0], b"%d" % code)
        os._exit(0)
    return *json.loads(request), *files


def _run(arguments, folder, environment, reports, log):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(log, stream)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.write(reports, b"%d" % os.getpid())
    os.close(reports)
    os.close(log)
    first, *rest = arguments
    if first == "-m":
        sys.argv, sys.path[0] = rest, folder
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    elif first == "-c":
        sys.argv, sys.path[0] = [first, *rest[1:]], ""
        sys.modules["__main__"] = main = types.ModuleType("__main__")
        exec(rest[0], vars(main))
    else:
        sys.argv, sys.path[0] = arguments, os.path.dirname(os.path.abspath(first))
        runpy.run_path(first, run_name="__main__")


if __name__ == "__main__":
    _run(*_serve(socket.socket(fileno=int(sys.argv[1]))))
