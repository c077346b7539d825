"""The frames between the host and a board, as docs/serial_protocol.md describes them."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

VERSION = 1
OVERHEAD = 8  # Bytes of a frame beside its payload: two ends, kind, number and checksum.

_END, _ESCAPE = b"\xc0", b"\xdb"  # SLIP, of RFC 1055.
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_LONGEST = 4096  # Bytes without an end are noise.
_IDENTITY = struct.Struct("<BII")


class Kind(IntEnum):
    HELLO = ord("H")
    POLL = ord("P")
    ZERO = ord("Z")
    START = ord("G")
    MOVE = ord("M")
    SEEK = ord("K")
    IDENTITY = ord("I")
    STATE = ord("S")


class Status(IntEnum):
    NO_ZERO = 0
    HOLDING = 1
    RUNNING = 2
    HOST_FELL_SILENT = 3
    BEYOND_TRAVEL = 4


@dataclass(frozen=True)
class Frame:
    kind: int
    number: int
    payload: bytes = b""


@dataclass(frozen=True)
class Identity:
    version: int
    fingerprint: int = 0
    token: int = 0


@dataclass(frozen=True)
class State:
    status: int
    levels: int  # A bit for each switch's pin.
    positions: tuple[int, ...]
    cells: tuple[int, ...]  # Each has a reading in its upper 24 bits, and counts them in the rest.


def integers(values: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def encode_frame(frame: Frame) -> bytes:
    body = bytes((frame.kind, frame.number)) + frame.payload
    body += zlib.crc32(body).to_bytes(4, "little")
    return _END + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


def read_identity(payload: bytes) -> Identity:
    """Every version begins with its number, but the rest of another version's may differ."""
    if len(payload) == _IDENTITY.size:
        return Identity(*_IDENTITY.unpack(payload))
    return Identity(payload[0] if payload else 0)


def state_size(motors: int, cells: int) -> int:
    return 2 + 4 * (motors + cells)


def read_state(payload: bytes, motors: int, cells: int) -> State | None:
    """Return None if the payload has another size."""
    if len(payload) != state_size(motors, cells):
        return None
    status, levels, *values = struct.unpack(f"<BB{motors + cells}i", payload)
    return State(status, levels, tuple(values[:motors]), tuple(values[motors:]))


class Decoder:
    """Cuts a stream of bytes into frames, and drops what is damaged."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, rest = (self._rest + data).split(_END)
        self._rest = rest[-_LONGEST:]
        bodies = (p.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE) for p in pieces)
        return [
            Frame(body[0], body[1], body[2:-4])
            for body in bodies
            if len(body) >= 6 and zlib.crc32(body[:-4]) == int.from_bytes(body[-4:], "little")
        ]
