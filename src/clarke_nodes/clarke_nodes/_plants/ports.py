"""What the drivers that own a serial port share."""

from __future__ import annotations

import errno
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from serial import Serial

_CURES = {
    errno.ENOENT: "there is no such port; plug it in, or look in /dev/serial/by-id",
    errno.EACCES: "you have no permission; join the group dialout, and log in again",
    **dict.fromkeys(
        (errno.EBUSY, errno.EAGAIN),
        "it is in use; close the other program, such as a serial monitor or another Clarke",
    ),
}


def port_problem(name: str, error: Exception) -> str:
    """Return why the port cannot be used, with the cure if the error is a usual one."""
    return f"cannot use the port {name}: {_CURES.get(next(iter(error.args), 0), error)}"


def ask_for_low_latency(port: Serial) -> None:
    """An FTDI adapter would hold each reply back for 16 ms. Other ports may refuse this."""
    with suppress(ValueError, NotImplementedError):
        port.set_low_latency_mode(True)
