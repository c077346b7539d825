"""Starts Python programs as forks of a process that has imported the core and the messages.

Those imports are most of a node's start. The program is a process like any other: it has its own
arguments, environment and signals, and ends through the interpreter's own exit. The Python programs
that it starts in turn, such as the nodes of `clarke up`, are forks too, and are its own children.
"""

import atexit
import contextlib
import ctypes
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
from pathlib import Path

import forked_children

# Not rclpy: loading it starts threads, which a fork would lack.
PRELOADED = [
    "asyncio",
    "concurrent.futures.thread",
    "importlib.metadata",
    "numpy.random",
    *(f"clarke_core.{name}" for name in ("_public", "_control.coordinator", "_tools.cli.main")),
    *(f"clarke_core._control.{name}" for name in ("teleop", "tracking")),
]
INTERFACES = [
    *(f"clarke_interfaces.{name}" for name in ("action", "msg", "srv")),
    *(f"{name}_msgs.msg" for name in ("diagnostic", "geometry", "rosgraph", "sensor", "std")),
    *(f"{name}_msgs.msg" for name in ("tf2", "trajectory", "visualization")),
    *(f"{name}.srv" for name in ("action_msgs", "rcl_interfaces", "std_srvs")),
    "type_description_interfaces.srv",
]
_READ_AT_START = ("PYTHON", "ROS_PYTHON", "RMW_", "LD_", "OPENBLAS", "NUMBA_")
_ENVIRONMENT = dict(os.environ)
_ROOM = 16_384  # Bytes of the server's command line, over which a fork writes its own.


def start(command, folder, log, may_fork=True):
    """Start `command` in `folder`, with its output in the open file `log`. Fork if that can be."""
    arguments = _python_arguments(command, os.environ) if may_fork else None
    if arguments is None:
        return subprocess.Popen(command, stdout=log, stderr=log, cwd=folder)
    return Fork(arguments, folder, log)


def _python_arguments(command, environment):
    """Return what Python would be given, if a fork can stand for that. Otherwise None."""
    command = [str(part) for part in command]
    changed = {name for name, _ in environment.items() ^ _ENVIRONMENT.items()}
    if any(name.startswith(_READ_AT_START) for name in changed):
        return None
    if command[0] == sys.executable and command[1:]:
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
        command = [sys.executable, __file__, str(far_end.fileno()), " " * _ROOM]
        process = subprocess.Popen(
            command, env=_ENVIRONMENT, stdin=subprocess.DEVNULL, pass_fds=[far_end.fileno()]
        )
    return ours, process


def _preload():
    atexit.register(_spare, "llvmlite", "numba", "scipy")  # The first handler runs last.
    for name in PRELOADED:
        importlib.import_module(name)
    for name in INTERFACES:
        for kind in vars(importlib.import_module(name)).values():
            if hasattr(type(kind), "__import_type_support__"):
                type(kind).__import_type_support__()
    if importlib.util.find_spec("numba"):  # It is optional.
        importlib.import_module("clarke_core._planning.search.compiled")
        # The first kernel that a process loads would fill numba's tables.
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    assert len(os.listdir("/proc/self/task")) == 1, "a preloaded module has started a thread"
    inspect.getmodule(inspect.currentframe())  # rclpy's first log would index all modules.
    gc.freeze()  # A collection in a fork would copy every page.


def _spare(*packages):
    """Keep the exit from taking these apart, which too would copy their pages."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    ctypes.pythonapi.Py_IncRef(ctypes.py_object([sys.modules.pop(name) for name in names]))


def _serve(requests):
    """Return only in a program's process or in that of its child, with Python's arguments."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    _preload()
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
    reports, log = files
    for stream in (1, 2):
        os.dup2(log, stream)
    os.close(log)
    if child := forked_children.prepare(_python_arguments, reports):
        return child
    return *json.loads(request), reports


def _show(command):
    """Let `ps` and /proc show the program's command in place of the server's."""
    begin, end = map(int, Path("/proc/self/stat").read_text().rpartition(")")[2].split()[45:47])
    text = b"\0".join(map(os.fsencode, command))[: end - begin - 1]
    ctypes.memmove(begin, text.ljust(end - begin, b"\0"), end - begin)


def _run(arguments, folder, environment, reports):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    _show([sys.executable, *arguments])
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.write(reports, b"%d" % os.getpid())
    os.close(reports)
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
