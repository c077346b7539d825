"""Reads the start of a serialised message, where all of it would take too long."""

import struct

_PREAMBLE = 4  # Bytes, which tell the byte order.


class Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._order = data, "<" if data[1] & 1 else ">"
        self.offset = _PREAMBLE

    def number(self, kind: str = "I") -> int:
        """Read an integer of `struct`'s `kind`. Each is aligned to its size."""
        size = struct.calcsize(self._order + kind)
        self.offset += -self.offset % size + size
        return int(struct.unpack_from(self._order + kind, self._data, self.offset - size)[0])

    def skip(self, kinds: str) -> None:
        """Pass integers, and for `s` a string."""
        for kind in kinds:
            length = self.number("I" if kind == "s" else kind)
            self.offset += length if kind == "s" else 0
