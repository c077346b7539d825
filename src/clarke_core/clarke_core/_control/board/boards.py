"""The boards that a robot file can name, and which of their pins it may use."""

from collections.abc import Iterable
from dataclasses import dataclass

from clarke_core._errors import ClarkeError
from clarke_core._robot import Pin

_SERIAL_PINS = (0, 1)
_LED_PIN = 13


@dataclass(frozen=True)
class Board:
    """One without a `chip` is unknown, so its pins and speed are the user's to judge."""

    title: str
    chip: str = ""
    digital_pins: int = 0
    analog_pins: int = 0  # Those that can be digital too. They are numbered on from the others.
    # The rates that a clock of 16 MHz makes well enough, and that leave it time for the steps.
    baud_rates: tuple[int, ...] = (9600, 19_200, 38_400, 57_600, 115_200)


BOARDS = {
    "uno": Board("Arduino Uno", "ATmega328P", 14, 6),
    "nano": Board("Arduino Nano", "ATmega328P", 14, 6),
    "mega": Board("Arduino Mega 2560", "ATmega2560", 54, 16),
    "other": Board("untried board", baud_rates=()),
}


@dataclass(frozen=True)
class Use:
    pin: Pin
    key: str
    owner: str

    def __str__(self) -> str:
        return f"the {self.key} of {self.owner}"


def check_pins(board: Board, uses: Iterable[Use]) -> None:
    """Raise unless the board has each pin free. Drivers may share their enable_pin."""
    taken: dict[Pin, Use] = {}
    for use in uses:
        first = taken.setdefault(_number(board, use) if board.chip else use.pin, use)
        if first is not use and not first.key == use.key == "enable_pin":
            raise ClarkeError(f"pin {use.pin} is both {first} and {use}")


def _number(board: Board, use: Use) -> int:
    number = board.digital_pins + int(use.pin[1:]) if isinstance(use.pin, str) else use.pin
    if number >= board.digital_pins + board.analog_pins:
        cause = (
            f"an {board.title} has only 2 to {board.digital_pins - 1} and A0 to "
            f"A{board.analog_pins - 1}: choose one of those, or set hardware.serial.board"
        )
    elif number in _SERIAL_PINS:
        cause = "pins 0 and 1 carry the serial port"
    elif number == _LED_PIN and use.key != "direction_pin":
        cause = "the bootloader blinks the LED on that pin, so it can only be a direction_pin"
    else:
        return number
    raise ClarkeError(f"{use} is {use.pin}, but {cause}")
