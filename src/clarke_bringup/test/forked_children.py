"""Lets a program of the fork server start its own Python programs as forks too.

It has threads by then, so a copy that it has left behind at its start does the forking. Linux then
hands the fork over to the program, which waits for it and signals it as any child.
"""

import ctypes
import fcntl
import json
import os
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

_SET_CHILD_SUBREAPER = 36
_MOST_FILES = 32
_KNOWN_OPTIONS = {"env", "pass_fds", "start_new_session"}


def prepare(python_arguments, private):
    """Return None in the program, and in each child its arguments, folder, environment and pipe.

    The child is to write its id to that pipe, once it is ready for signals. It lacks the file
    with the number `private`.
    """
    ours, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
    if os.fork() == 0:
        ours.close()
        os.close(private)
        return _serve(far_end)
    far_end.close()
    lock, inherited, requests = threading.Lock(), _inherited(), ours.detach()

    class Popen(subprocess.Popen):
        def __init__(self, args, *rest, **options):
            self._request = None
            is_plain = isinstance(args, list) and not rest and options.keys() <= _KNOWN_OPTIONS
            if is_plain and _inherited() == inherited:
                environment = dict(options.get("env") or os.environ)
                if arguments := python_arguments(args, environment):
                    self._request = arguments, environment, options
            super().__init__(args, *rest, **options)

        def _execute_child(self, *given):
            if self._request is None:
                return super()._execute_child(*given)
            with lock, socket.socket(fileno=os.dup(requests)) as copy:
                self.pid, self._child_created = _adopt(copy, *self._request), True
            return None

    subprocess.Popen = Popen
    return None


def _inherited():
    """Return what a child would inherit, and a fork of the copy has as it was at the start."""
    limits = Path("/proc/self/limits").read_text()
    return limits, os.nice(0), os.getpgrp(), os.getuid(), os.sched_getaffinity(0)


def _adopt(copy, arguments, environment, options):
    files = [0, 1, 2, *options.get("pass_fds", ())]
    mask = list(signal.pthread_sigmask(signal.SIG_BLOCK, ()))
    request = files, mask, options.get("start_new_session"), arguments, os.getcwd(), environment
    prctl, (answer, far_end) = ctypes.CDLL(None).prctl, os.pipe()
    prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    with open(answer, "rb") as pipe:
        socket.send_fds(copy, [json.dumps(request).encode()], [far_end, *files])
        os.close(far_end)
        pid = int(pipe.read())
    prctl(_SET_CHILD_SUBREAPER, 0, 0, 0, 0)
    return pid


def _serve(requests):
    while True:
        request, files, *_ = socket.recv_fds(requests, 1 << 20, _MOST_FILES)
        if not request:
            os._exit(0)
        between = os.fork()
        if between == 0:
            break
        os.waitpid(between, 0)
        for file in files:
            os.close(file)
    between = os.getpid()
    if os.fork():
        os._exit(0)
    while os.getppid() == between:
        time.sleep(0.001)
    requests.close()
    numbers, mask, is_leader, *program = json.loads(request)
    # Out of the way first, since the number that one is to get may be that of another.
    answer, *moved = (fcntl.fcntl(file, fcntl.F_DUPFD, max(numbers) + 1) for file in files)
    for file in files:
        os.close(file)
    for file, number in zip(moved, numbers, strict=True):
        os.dup2(file, number)
        os.close(file)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if is_leader:
        os.setsid()
    return *program, answer
