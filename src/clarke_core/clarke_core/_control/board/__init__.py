"""A microcontroller on a serial port: what its firmware is told of a robot, and its protocol."""

from clarke_core._control.board.firmware import Firmware, firmware_of
from clarke_core._control.board.motors import Motor
from clarke_core._control.board.protocol import (
    VERSION,
    Decoder,
    Frame,
    Identity,
    Kind,
    State,
    Status,
    encode_frame,
    integers,
    read_identity,
    read_state,
)
