"""The keys of a robot file that say how a board on a serial port is wired."""

import math
import re
from collections.abc import Collection

from clarke_core._errors import unknown
from clarke_core._formats.files.fields import (
    Choice,
    Field,
    Integer,
    ListOf,
    Quantity,
    Section,
    Text,
    Values,
)
from clarke_core._formats.files.key_checks import first_repeated
from clarke_core._formats.files.schema_values import DRIVER_NAME, MAX_AXES, PATH
from clarke_core._formats.files.yaml_tree import Entry
from clarke_core._robot import BOARD_NAMES, LoadCell, Pin, Robot, Serial, Switch


class _Pin:
    """A number, as on the board, with or without a D. Those with an A keep it."""

    _TEXT = Text("[AaDd]?[0-9]{1,2}", "a pin, such as 7 or A0")

    def read(self, entry: Entry, path: str) -> Pin:
        text = self._TEXT.read(entry, path).upper()
        number = int(re.sub(r"\D", "", text))
        return f"A{number}" if text[0] == "A" else number

    def schema(self) -> dict[str, object]:
        return {"anyOf": [Integer(0, 99).schema(), self._TEXT.schema()]}


_PIN = _Pin()
_NUMBER = Quantity("number", -1e9, 1e9)

MOTOR_PINS: dict[str, tuple[Field, str]] = {
    "step_pin": (_PIN, "The board's pin for STEP of a stepper's driver."),
    "direction_pin": (_PIN, "The board's pin for DIR. It is high while the position rises."),
    "servo_pin": (_PIN, "The board's pin for the signal of a hobby servo."),
}
MOTOR_KIND: dict[str, tuple[Field, str]] = {
    "enable_pin": (_PIN, "The board's pin for EN, which is low while the motor is on."),
    "steps_per_turn": (Quantity("number", 1, 1e7), "Pulses for a turn of a stepper."),
    "pulse_range": (
        ListOf(Quantity("time", 0.0004, 0.0026), 2, 2),
        "The shortest and the longest pulse of a hobby servo.",
    ),
    "servo_angle": (
        Quantity("angle", 0.1, 20 * math.tau),
        "How far a hobby servo turns over its pulse_range.",
    ),
}

_CELL = Section(
    {
        "joint": (DRIVER_NAME, "The tendon whose tension it measures."),
        "data_pin": (_PIN, "The board's pin for DT of the HX711."),
        "clock_pin": (_PIN, "The board's pin for SCK."),
        "tension_scale": (_NUMBER, "N for each count of the HX711."),
        "tension_zero": (_NUMBER, "The count at no tension."),
    },
    required=("joint", "data_pin", "clock_pin", "tension_scale"),
)
_SWITCH = Section(
    {
        "joint": (DRIVER_NAME, "The axis that it homes."),
        "pin": (_PIN, "The board's pin, which has a pull-up."),
        "at_home": (Choice(("low", "high")), "The pin's level while the axis is on the switch."),
    },
    required=("joint", "pin"),
)
SERIAL = Section(
    {
        "port": (PATH, "Serial device."),
        "baud_rate": (Integer(9600, 4_000_000), "Speed of the cable."),
        "board": (Choice(BOARD_NAMES), "The board that the firmware is for."),
        "name": (DRIVER_NAME, "Tells the boards of two robots apart that are otherwise alike."),
        "cells": (ListOf(_CELL, 0, 32), "The load cells, each on an HX711."),
        "switches": (ListOf(_SWITCH, 0, MAX_AXES), "The home switches."),
    }
)


def read_serial(robot: Robot, values: Values) -> Serial:
    cells = _listed(values, "cells", "tendon with a tension sensor", robot._cells)
    switches = _listed(values, "switches", "axis with a home_switch", robot._switched_axes)
    wired = {cell["joint"] for cell in cells}
    for cell in cells:
        if not cell["tension_scale"]:
            raise cell.problem("tension_scale", "is 0, which would hide every tension")
        sensor = robot._cells[cell["joint"]]
        if lacking := [j for j, s in robot._cells.items() if s is sensor and j not in wired]:
            hint = "add it, or list the others as the sensor's joints"
            raise values.problem("cells", f"lack {lacking[0]} of the sensor {sensor.name}: {hint}")
    return Serial(
        **values,
        cells=tuple(LoadCell(**cell) for cell in cells),
        switches=tuple(Switch(**switch) for switch in switches),
    )


def _listed(values: Values, key: str, what: str, joints: Collection[str]) -> tuple[Values, ...]:
    items: tuple[Values, ...] = values.pop(key, ())
    for item in items:
        if not joints:
            raise values.problem(key, f"are listed, but the robot has no {what}")
        if item["joint"] not in joints:
            raise item.problem("joint", "is an " + unknown(what, item["joint"], joints))
    if repeated := first_repeated(item["joint"] for item in items):
        raise values.problem(key, f"use the joint {repeated} twice")
    return items
