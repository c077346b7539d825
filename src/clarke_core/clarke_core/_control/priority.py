"""The priority of processes that plan or check beside the control loop."""

import ctypes
import os
import struct
import sys

_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}  # The system call, which Python does not offer.
_LONGEST_SLICE = 100_000_000  # ns


def give_way() -> None:
    """Let the loop come first where it shares a core with this thread, also in the midst of work.

    Linux lets a task end its time slice of 3 ms, whatever its priority. But from 6.12 on, a task
    that wakes interrupts one that has asked for a longer slice than its own.
    """
    os.nice(5)
    if sys.platform == "linux" and (call := _SCHED_SETATTR.get(os.uname().machine)):
        wish = struct.pack("IIQiIQQQ", 48, os.SCHED_BATCH, 0, os.nice(0), 0, _LONGEST_SLICE, 0, 0)
        ctypes.CDLL(None).syscall(call, 0, wish, 0)
