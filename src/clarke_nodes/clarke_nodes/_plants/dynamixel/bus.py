"""Sync reads and writes on a Dynamixel bus, through the SDK. The port is opened when needed."""

from __future__ import annotations

import inspect
import struct
import termios
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clarke_core import ClarkeError
from clarke_core._control.plant import check_baud_rate
from clarke_core._errors import require
from clarke_nodes._plants.dynamixel.registers import BLOCKS, Block, Register
from clarke_nodes._plants.ports import ask_for_low_latency, port_problem

if TYPE_CHECKING:
    from dynamixel_sdk import PortHandler

_ALERT = 0x80
_STATUS_HEAD = struct.Struct("<4xBHxB")  # Id, length and error. The data follow.
_OVERHEAD = 4  # What the length counts beside the data.
_ATTEMPTS = 4


class LostPacket(ClarkeError):
    """An exchange failed in a way that another attempt may mend."""


@dataclass(frozen=True)
class Reply:
    values: dict[Register, int]
    alert: bool  # The servo has a hardware error.

    def __getitem__(self, register: Register) -> int:
        return self.values[register]


Replies = dict[int, Reply]  # By servo id.


class Bus:
    """Every failure raises ClarkeError, and the next call tries afresh.

    `read` and `write` outlast lost packets. What each tick repeats anyway uses the `_once` forms.
    """

    def __init__(self, port: str, baud_rate: int, ids: Sequence[int]) -> None:
        check_baud_rate(baud_rate)
        self.ids, self.baud_rate = list(ids), baud_rate
        self._sdk = require("dynamixel_sdk", "the Dynamixel driver")
        self._packets = self._sdk.PacketHandler(2.0)
        if "fast_option" not in inspect.signature(self._packets.rxPacket).parameters:
            raise ClarkeError("the Dynamixel driver needs dynamixel_sdk 3.8.2 or later")
        self._name = port
        self._port: PortHandler | None = None

    def read(self, block: Block, ids: Sequence[int] = ()) -> Replies:
        """Read from the servos `ids`, or from all."""
        for _ in range(_ATTEMPTS - 1):
            with suppress(LostPacket):
                return self.read_once(block, ids)
        return self.read_once(block, ids)

    def write(self, register: Register, values: Mapping[int, int]) -> None:
        """Write values by id. Servos do not answer a write, so read until it has arrived."""
        block = next(block for block in BLOCKS if register in block)
        for attempt in range(1, _ATTEMPTS + 1):
            if not values:
                return
            try:
                self.write_once(register, values)
                replies = self.read_once(block, list(values))
            except LostPacket:
                if attempt == _ATTEMPTS:
                    raise
            else:
                values = {s: value for s, value in values.items() if replies[s][register] != value}
        for servo, value in values.items():
            raise ClarkeError(f"servo {servo} did not take {value} as its {register.name}")

    def read_once(self, block: Block, ids: Sequence[int] = ()) -> Replies:
        """The SDK's GroupSyncRead would drop the alert bit, and which servo has failed."""
        first = min(register.address for register in block)
        size = max(register.address + register.size for register in block) - first
        asked, replies = list(ids or self.ids), {}
        with self._open() as port:
            port.ser.reset_input_buffer()  # SDK 3 keeps replies that came after their timeout.
            self._check_sent(self._packets.syncReadTx(port, first, size, asked, len(asked), False))
            for servo in asked:
                data, error = self._receive(port, servo, size)
                values = {
                    r: int.from_bytes(
                        data[r.address - first :][: r.size], "little", signed=r.signed
                    )
                    for r in block
                }
                replies[servo] = Reply(values, bool(error & _ALERT))
        return replies

    def write_once(self, register: Register, values: Mapping[int, int]) -> None:
        with self._open() as port:
            group = self._sdk.GroupSyncWrite(port, self._packets, register.address, register.size)
            for servo, value in values.items():
                data = value.to_bytes(register.size, "little", signed=register.signed)
                group.addParam(servo, list(data))
            self._check_sent(group.txPacket())

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None and port.is_open:
            with suppress(OSError):
                port.closePort()

    def _receive(self, port: PortHandler, servo: int, size: int) -> tuple[list[int], int]:
        """Return a reply's data and error. The SDK's readRx would cut a longer one to `size`."""
        packet, result = self._packets.rxPacket(port, False)
        if result == self._sdk.COMM_RX_TIMEOUT:
            raise self._silence(servo)
        if result != self._sdk.COMM_SUCCESS:
            raise LostPacket(f"servo {servo} sent a damaged packet, or shares its id with another")
        sender, length, error = _STATUS_HEAD.unpack_from(bytes(packet))
        if error & ~_ALERT:  # Among these errors is a request that arrived damaged.
            raise LostPacket(f"servo {sender} refused a read with error {error & ~_ALERT}")
        if sender != servo:
            raise self._silence(servo)
        if length != size + _OVERHEAD:
            raise LostPacket(f"servo {servo} answered out of turn")
        return packet[_STATUS_HEAD.size :][:size], error

    def _silence(self, servo: int) -> LostPacket:
        return LostPacket(
            f"servo {servo} does not answer at {self.baud_rate} baud: check its power and cable, "
            "or end Clarke and find its id and baud rate with Scan in DYNAMIXEL Wizard 2.0 "
            "(most new servos have id 1 and 57600 baud)"
        )

    @contextmanager
    def _open(self) -> Iterator[PortHandler]:
        try:
            if self._port is None:
                self._port = self._sdk.PortHandler(self._name)
                self._port.setBaudRate(self.baud_rate)
                self._port.ser.write_timeout = 0.05
                ask_for_low_latency(self._port.ser)
            yield self._port
        except (OSError, termios.error) as error:
            self.close()
            raise ClarkeError(port_problem(self._name, error)) from None

    def _check_sent(self, result: int) -> None:
        if result != self._sdk.COMM_SUCCESS:
            raise LostPacket(f"{self._name} {self._packets.getTxRxResult(result)}")
