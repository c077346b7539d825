"""Writes a sketch: the firmware, which is the same for every robot, and the robot's `robot.h`."""

import re
from collections.abc import Iterable
from pathlib import Path

from clarke_core._control.board import Firmware, Motor, firmware_of
from clarke_core._errors import ClarkeError
from clarke_core._robot import Robot

MARK = "// Clarke's firmware"  # Both files begin with it, so that no other is overwritten.

_HEADER = """\
{mark}: the pins and limits of one robot.
// Do not edit this. Change the robot file, and run `clarke export --firmware` again.

{board}

const uint32_t FINGERPRINT = {firmware.fingerprint:#010x};  // Stands for the robot and all below.
const uint32_t BAUD_RATE = {firmware.baud_rate};
const uint32_t TIMEOUT_MILLISECONDS = {firmware.timeout};
const uint16_t TICK_MICROSECONDS = {firmware.tick};
const uint16_t RATE_PER_COUNT = {firmware.rate_per_count};  // Of the way to the target.
const uint8_t NO_PIN = 255;

struct MotorSettings {{
  uint8_t pulsePin, directionPin, enablePin;  // A servo has only the first.
  int32_t low, high;                          // The travel, in counts.
  uint16_t mostRate;                          // The speed limit, in counts in 65536 ticks.
  int32_t shortestPulse, longestPulse;        // Of a servo, in microseconds.
}};

struct CellSettings {{
  uint8_t dataPin, clockPin;
}};

{tables}
"""
_CHIP = """\
#ifndef __AVR_{board.chip}__
#error "This sketch is for an {board.title}: choose that, or change hardware.serial.board"
#endif
#define USE_TIMER1 1"""


def sketch_files(robot: Robot, folder: Path) -> dict[Path, str]:
    """Return the text of each file. The Arduino IDE wants the sketch named after its folder."""
    name = folder.resolve().name
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,62}", name):
        raise ClarkeError(
            f"the Arduino IDE cannot open a sketch named {name!r}: "
            "name the folder with up to 63 letters, digits and _ . -"
        )
    files = {
        folder / f"{name}.ino": Path(__file__).with_name("sketch.ino").read_text(),
        folder / "robot.h": _header(firmware_of(robot)),
    }
    for path in sorted({*folder.glob("*.ino"), *filter(Path.is_file, files)}):
        if path not in files or not path.read_bytes().startswith(MARK.encode()):
            raise ClarkeError(f"{path} belongs to another sketch: choose another folder")
    return files


def _header(firmware: Firmware) -> str:
    motors = firmware.motors
    servos = [(str(i), motor.name) for i, motor in enumerate(motors) if motor.pulses]
    cells = [(f"{{{cell.data_pin}, {cell.clock_pin}}}", cell.joint) for cell in firmware.cells]
    switches = [(str(switch.pin), switch.joint) for switch in firmware.switches]
    tables = (
        _table("MOTOR_COUNT", "MotorSettings MOTORS", ((_row(m), m.name) for m in motors)),
        _table("SERVO_COUNT", "uint8_t SERVOS", servos),
        _table("CELL_COUNT", "CellSettings CELLS", cells),
        _table("SWITCH_COUNT", "uint8_t SWITCH_PINS", switches),
    )
    board = _CHIP.format(board=firmware.board) if firmware.board.chip else "#define USE_TIMER1 0"
    return _HEADER.format(mark=MARK, board=board, firmware=firmware, tables="\n\n".join(tables))


def _row(motor: Motor) -> str:
    pins = ("NO_PIN" if pin is None else pin for pin in motor.pins)
    values = (*pins, *motor.travel, motor.most_rate, *(motor.pulses or (0, 0)))
    return f"{{{', '.join(map(str, values))}}}"


def _table(count: str, declaration: str, rows: Iterable[tuple[str, str]]) -> str:
    """C++ has no empty array, so one without rows gets an unused element."""
    lines = [f"\n    {row},  // {comment}" for row, comment in rows]
    body = "".join(lines) + "\n" * bool(lines)
    size = f"const uint8_t {count} = {len(lines)};"
    return f"{size}\nconst {declaration}[{len(lines) or 1}] = {{{body}}};"
