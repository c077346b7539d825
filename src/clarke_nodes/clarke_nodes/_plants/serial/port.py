"""Numbered frames over a serial port, which is opened when it is needed and never waited for."""

from __future__ import annotations

import os
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from clarke_core import ClarkeError
from clarke_core._control.board import Decoder, Frame, Kind, encode_frame
from clarke_core._errors import require
from clarke_nodes._plants.ports import ask_for_low_latency, port_problem

if TYPE_CHECKING:
    from serial import Serial

_BUFFER = 4096  # Bytes that a terminal holds.
_CONTROL_FLAGS = 2  # Their place among a terminal's attributes.


class PortError(ClarkeError):
    """The port is closed now, and `open` tries afresh."""


class Port:
    def __init__(self, name: str, baud_rate: int) -> None:
        self.name, self.baud_rate = name, baud_rate
        self.number = 0  # Of the last frame that was sent.
        self._pyserial = require("serial", "the serial driver", "pyserial")
        self._serial: Serial | None = None
        self._decoder = Decoder()

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    def open(self) -> None:
        with self._explained():
            self._serial = self._pyserial.Serial(
                self.name, self.baud_rate, timeout=0, exclusive=True
            )
            self._decoder = Decoder()
            # An Uno restarts when DTR rises. This leaves DTR up for the next one to open the port.
            attributes = termios.tcgetattr(self._serial.fd)
            attributes[_CONTROL_FLAGS] &= ~termios.HUPCL
            termios.tcsetattr(self._serial.fd, termios.TCSANOW, attributes)
            ask_for_low_latency(self._serial)

    def send(self, kind: Kind, payload: bytes = b"") -> None:
        """What does not fit into the port's buffer is lost, as on a noisy cable."""
        assert self._serial is not None
        self.number = (self.number + 1) % 256
        with self._explained(), suppress(BlockingIOError):
            os.write(self._serial.fd, encode_frame(Frame(kind, self.number, payload)))

    def receive(self) -> list[Frame]:
        assert self._serial is not None
        with self._explained():
            return self._decoder.feed(self._serial.read(_BUFFER))

    def close(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(OSError, termios.error):
                port.reset_output_buffer()  # Or closing waits for a board that does not read.
            with suppress(OSError):
                port.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        was_open = self.is_open
        try:
            yield
        except (OSError, termios.error, ValueError) as error:
            self.close()
            cause = OSError("it has gone; check the cable") if was_open else error
            raise PortError(port_problem(self.name, cause)) from None
