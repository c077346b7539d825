"""A serialised message whose numbers can be replaced. Serialising markers takes several ticks."""

import re
import struct
from collections.abc import Callable

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.serialization import serialize_message

from clarke_core._robot import Array

_STAMP = struct.Struct("=iI")


class MessageTemplate:
    """`build` returns a message with a stamp and with `count` numbers in its float64 fields.

    It is called once, with values that no other field holds. Where they end up tells the layout.
    """

    def __init__(self, build: Callable[[Time, list[float]], object], count: int) -> None:
        stamp = Time(sec=0x5A17C3E9, nanosec=0x2B6D9F15)
        numbers = np.pi * 1e200 * np.arange(1, count + 1)
        data = serialize_message(build(stamp, numbers.tolist()))
        stamps = re.finditer(re.escape(_STAMP.pack(stamp.sec, stamp.nanosec)), data)
        self._bytes = np.frombuffer(data, np.uint8).copy()
        self._stamps = _eight_from([found.start() for found in stamps])
        self._numbers = _eight_from([data.index(number.tobytes()) for number in numbers]).ravel()

    def fill(self, stamp: Time, numbers: Array) -> bytes:
        self._bytes[self._stamps] = np.frombuffer(_STAMP.pack(stamp.sec, stamp.nanosec), np.uint8)
        self._bytes[self._numbers] = numbers.view(np.uint8)
        return self._bytes.tobytes()


def _eight_from(offsets: list[int]) -> Array:
    return np.add.outer(offsets, np.arange(8))
