"""All that a board's firmware is told of a robot, and the refusal of what it cannot do."""

import math
import zlib
from dataclasses import dataclass
from functools import cached_property

from clarke_core._control.board.boards import BOARDS, Board, Use, check_pins
from clarke_core._control.board.motors import FULL_RATE, Motor, motors_of
from clarke_core._control.board.protocol import OVERHEAD, state_size
from clarke_core._control.plant import thresholds
from clarke_core._errors import ClarkeError
from clarke_core._robot import LoadCell, Robot, Switch

_SHORTEST_TICK = 50  # µs
_TICK_A_MOTOR = 10  # µs. With it the steps take about half of an ATmega's time at most.
_JITTER = 0.01  # s by which a command may be late, and find the motors still moving.
_MOST_MOTORS = 24
_MOST_SERVOS = 12  # Their pulses take turns, and each wants one about every 20 ms.
_MOST_LOAD = 0.8  # Of the cable. Some bytes are sent as two.
_BITS_PER_BYTE = 10
_HX711_RATES = (10, 80)


@dataclass(frozen=True)
class Firmware:
    board: Board
    baud_rate: int
    timeout: int  # ms of silence after which the board holds.
    tick: int  # µs
    rate_per_count: int  # A motor's rate for each count to its target, as in `Motor.most_rate`.
    motors: tuple[Motor, ...]
    cells: tuple[LoadCell, ...]
    switches: tuple[Switch, ...]
    robot: tuple[str, ...]  # Its name and its joints. Calibration and rewiring change neither.

    @cached_property
    def fingerprint(self) -> int:
        """It changes with `robot`, and with whatever the sketch needs to know."""
        settings = (
            (self.robot, self.board.chip, self.timeout, self.tick, self.rate_per_count),
            [(m.pins, m.pulses, m.travel, m.most_rate) for m in self.motors],
            [(cell.data_pin, cell.clock_pin) for cell in self.cells],
            [switch.pin for switch in self.switches],
        )
        return zlib.crc32(repr(settings).encode())

    @property
    def most_step_rate(self) -> float:
        """Steps a second, of each motor."""
        return 0.5e6 / self.tick

    @property
    def carried_rate(self) -> float:
        """The most commands a second. Their answers are longer, and have a wire of their own."""
        size = OVERHEAD + state_size(len(self.motors), len(self.cells))
        return _MOST_LOAD * self.baud_rate / (_BITS_PER_BYTE * size)

    def speed_limit(self, motor: Motor) -> float:
        """Return it in counts a second."""
        return motor.most_rate / FULL_RATE * 1e6 / self.tick


def firmware_of(robot: Robot) -> Firmware:
    """Raise if the robot file leaves something open, or asks for more than the board can do."""
    if robot.hardware is None or robot.hardware.driver != "serial":
        raise ClarkeError("the firmware is for a robot file with hardware: {driver: serial}")
    serial, rate = robot.hardware.serial, robot.control.rate
    tick = max(_SHORTEST_TICK, _TICK_A_MOTOR * len(robot.hardware.actuators))
    firmware = Firmware(
        BOARDS[serial.board],
        serial.baud_rate,
        timeout=math.ceil(1000 * thresholds(robot, on_hardware=True).timeout / rate),
        tick=tick,
        rate_per_count=math.ceil(FULL_RATE * tick * 1e-6 / (1 / rate + _JITTER)),
        motors=motors_of(robot, tick * 1e-6),
        cells=serial.cells,
        switches=serial.switches,
        robot=(serial.name, *robot.joint_names),
    )
    check_pins(firmware.board, pin_uses(firmware))
    _check_load(firmware, rate)
    for sensor in {robot._cells[cell.joint] for cell in serial.cells}:
        if sensor.rate not in _HX711_RATES:
            raise ClarkeError(
                f"the sensor {sensor.name} has a rate of {sensor.rate:g} Hz, which an HX711 has "
                "not: set its rate to 10 Hz, or to 80 Hz if the chips' RATE pins are high"
            )
    return firmware


def pin_uses(firmware: Firmware) -> list[Use]:
    uses = [use for motor in firmware.motors for use in motor.uses]
    for cell in firmware.cells:
        owner = f"the load cell of {cell.joint}"
        uses += [Use(cell.data_pin, "data_pin", owner), Use(cell.clock_pin, "clock_pin", owner)]
    return uses + [Use(s.pin, "pin", f"the home switch of {s.joint}") for s in firmware.switches]


def _check_load(firmware: Firmware, rate: float) -> None:
    board, motors = firmware.board, firmware.motors
    for kind, count, most in (
        ("motors", len(motors), _MOST_MOTORS),
        ("hobby servos", sum(bool(motor.pulses) for motor in motors), _MOST_SERVOS),
    ):
        if count > most:
            raise ClarkeError(f"the robot has {count} {kind}, but a board drives at most {most}")
    if board.baud_rates and firmware.baud_rate not in board.baud_rates:
        raise ClarkeError(
            f"hardware.serial.baud_rate is {firmware.baud_rate}, but for an {board.title} it "
            f"must be one of {', '.join(map(str, board.baud_rates))}"
        )
    if rate > firmware.carried_rate:
        raise ClarkeError(
            f"control.rate is {rate:g} Hz, but {firmware.baud_rate} baud carry only "
            f"{math.floor(firmware.carried_rate)} Hz for this robot: "
            "lower it, or raise hardware.serial.baud_rate"
        )
