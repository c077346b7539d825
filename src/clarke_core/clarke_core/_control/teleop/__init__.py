"""Jogging by hand, from a pad or a keyboard."""

from clarke_core._control.teleop.controls import Controls, Speeds
from clarke_core._control.teleop.keyboard import KEY_HELP, Keyboard
from clarke_core._control.teleop.mapping import load_mapping
from clarke_core._control.teleop.pad import Pad
from clarke_core._control.teleop.teleoperation import (
    PERIOD,
    Command,
    Goal,
    RobotState,
    Teleoperation,
    Twist,
)

__all__ = [
    "KEY_HELP",
    "PERIOD",
    "Command",
    "Controls",
    "Goal",
    "Keyboard",
    "Pad",
    "RobotState",
    "Speeds",
    "Teleoperation",
    "Twist",
    "load_mapping",
]
