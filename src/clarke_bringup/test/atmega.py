"""The exported sketch, compiled with the Arduino core, on an ATmega that simavr simulates."""

import bisect
import ctypes
import functools
import re
import shutil
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from clarke_core._formats.firmware import sketch_files

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CLOCK = 16_000_000
VARIANTS = {"atmega328p": "standard", "atmega2560": "mega"}
_BOOTLOADER = 0x3E000  # Where that of a Mega begins.
_CORE = "main.cpp abi.cpp hooks.c wiring.c wiring_digital.c Print.cpp HardwareSerial.cpp"
_FLAGS = "-Os -flto -fno-exceptions -fno-threadsafe-statics -DARDUINO=10819 -DF_CPU=16000000L"

needs_simavr = pytest.mark.skipif(
    not (shutil.which("avr-g++") and ARDUINO.is_dir() and Path("/usr/include/simavr").is_dir()),
    reason="needs gcc-avr, avr-libc, arduino-core-avr and libsimavr-dev",
)


@functools.cache
def _scratch():
    return tempfile.TemporaryDirectory()


def _run(*command, folder):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def _flags(chip):
    includes = (ARDUINO / "cores/arduino", ARDUINO / "variants" / VARIANTS[chip])
    return [f"-mmcu={chip}", *_FLAGS.split(), *(f"-I{folder}" for folder in includes)]


@functools.cache
def _core(chip):
    """Return the objects of those files of the core that the sketch needs."""
    folder = Path(tempfile.mkdtemp(dir=_scratch().name))
    for name in (*_CORE.split(), "HardwareSerial0.cpp"):
        language = ["-std=gnu11"] if name.endswith(".c") else ["-std=gnu++11"]
        source = ARDUINO / "cores/arduino" / name
        _run("avr-gcc", *_flags(chip), *language, "-w", "-c", source, folder=folder)
    return sorted(folder.glob("*.o"))


@functools.cache
def _compile(chip, sketch, header):
    folder = Path(tempfile.mkdtemp(dir=_scratch().name))
    (folder / "sketch.cpp").write_text(sketch)
    (folder / "robot.h").write_text(header)
    strict = ("-std=gnu++11", "-Wall", "-Wextra", "-Werror")
    _run("avr-gcc", *_flags(chip), *strict, "-c", "sketch.cpp", folder=folder)
    _run("avr-gcc", *_flags(chip), "sketch.o", *_core(chip), "-o", "sketch.elf", folder=folder)
    _run("avr-objcopy", "-O", "binary", "-R", ".eeprom", "sketch.elf", "flash", folder=folder)
    return (folder / "flash").read_bytes()


def chip_of(robot):
    """A board that Clarke does not know is played by a Mega."""
    return "atmega328p" if robot.hardware.serial.board in ("uno", "nano") else "atmega2560"


def flash_of(robot, folder=None):
    """Return the machine code of the robot's sketch, or of the one that is in the folder."""
    if folder is None:
        return _compile(chip_of(robot), *sketch_files(robot, Path(_scratch().name, "s")).values())
    files = (folder / f"{folder.name}.ino", folder / "robot.h")
    return _compile(chip_of(robot), *(file.read_text() for file in files))


def with_bootloader(flash):
    """Return a Mega's flash as it is after an upload."""
    source, folder = ARDUINO / "bootloaders/stk500v2/stk500boot_v2_mega2560.hex", _scratch().name
    _run("avr-objcopy", "-I", "ihex", "-O", "binary", source, "bootloader", folder=folder)
    return flash.ljust(_BOOTLOADER, b"\xff") + Path(folder, "bootloader").read_bytes()


@functools.cache
def _library():
    folder, source = _scratch().name, Path(__file__).with_name("atmega.c")
    _run("cc", "-O2", "-shared", "-fPIC", source, "-lsimavr", "-o", "atmega.so", folder=folder)
    library = ctypes.CDLL(f"{folder}/atmega.so")
    library.make.restype = ctypes.c_void_p
    return library


@functools.cache
def _pins(chip):
    """Return the place of each of the board's pins among the chip's, from the core's tables."""
    text = (ARDUINO / "variants" / VARIANTS[chip] / "pins_arduino.h").read_text()
    text = re.sub(r"//.*|/\*.*?\*/", "", text)
    ports, bits = (
        re.findall(pattern, re.search(rf"digital_pin_to_{table}_PGM\[\] = {{([^}}]*)", text)[1])
        for table, pattern in (("port", r"P([A-L])"), ("bit_mask", r"_BV\(\s*(\d)"))
    )
    places = [8 * (ord(port) - ord("A")) + int(bit) for port, bit in zip(ports, bits, strict=True)]
    analog = re.findall(r"#define PIN_(A\d+)\s+\((\d+)\)", text)
    names = {name: places[int(pin)] for name, pin in analog if int(pin) < len(places)}
    return dict(enumerate(places)) | names


class ATmega:
    """Time passes only in `run`. Pins have the board's numbers, and times are in s."""

    def __init__(self, chip, flash, baud_rate):
        self.now = 0.0
        self._start = _BOOTLOADER * (len(flash) > _BOOTLOADER)
        self._library, self._pins = _library(), _pins(chip)
        self._chip = ctypes.c_void_p(
            self._library.make(chip.encode(), flash, len(flash), baud_rate)
        )
        self._bytes = ctypes.create_string_buffer(1 << 16)
        self._new_edges = np.zeros((1 << 18, 2), dtype=np.int64)
        self._edges = defaultdict(list)
        self._counts = {}  # How many steps of each actuator were counted, and their sum.

    def run(self, seconds, data=b""):
        """Give it `data` at the baud rate, and return what it has sent meanwhile."""
        library, chip = self._library, self._chip
        self.now += seconds
        library.give(chip, data, len(data))
        assert not library.run(chip, ctypes.c_int64(round(self.now * CLOCK))), "it has crashed"
        count = library.take_edges(chip, self._new_edges.ctypes.data_as(ctypes.c_void_p))
        for cycle, pin in self._new_edges[:count].tolist():
            self._edges[pin].append(cycle / CLOCK)
        size = library.take(chip, self._bytes)
        return self._bytes[:size]

    def reset(self):
        self._library.reset(self._chip, self._start)

    def close(self):
        self._library.destroy(self._chip)

    def set_input(self, pin, level):
        self._library.set_input(self._chip, self._pins[pin], level)

    def convert(self, cell, count):
        """Let the HX711 of a load cell have a new reading."""
        self._library.convert(
            self._chip, self._pins[cell.clock_pin], self._pins[cell.data_pin], count
        )

    def edges(self, pin):
        """Return the time of each edge. The first one rises."""
        return np.array(self._edges[self._pins[pin]][:])

    def level(self, pin):
        return len(self._edges[self._pins[pin]]) % 2

    def steps(self, actuator):
        """Return when a stepper's driver made each step, and whether that was 1 or -1."""
        times = self.edges(actuator.step_pin)[::2]
        return times, np.searchsorted(self.edges(actuator.direction_pin), times) % 2 * 2 - 1

    def count(self, actuator):
        """Return the sum of its steps."""
        edges, turns = (
            self._edges[self._pins[p]] for p in (actuator.step_pin, actuator.direction_pin)
        )
        seen, total = self._counts.get(actuator, (0, 0))
        new = edges[2 * seen :: 2]
        total += sum(bisect.bisect(turns, time) % 2 * 2 - 1 for time in new)
        self._counts[actuator] = seen + len(new), total
        return total

    def widths(self, pin):
        """Return how long each of its pulses was."""
        return np.diff(self.edges(pin))[::2]
