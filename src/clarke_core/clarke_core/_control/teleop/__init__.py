"""Jogging and steering by hand, from a pad or a keyboard."""

from clarke_core._control.teleop.controls import MOTIONS, Controls, Speeds
from clarke_core._control.teleop.keyboard import KEY_HELP, Keyboard
from clarke_core._control.teleop.mapping import SETTINGS, Layout, PadMapping, Source
from clarke_core._control.teleop.pad import Pad
from clarke_core._control.teleop.teleoperation import (
    PERIOD,
    Command,
    Goal,
    RobotState,
    Steer,
    Teleoperation,
    Twist,
)
