"""The keys of the robot file's `hardware` section, and those of the gains."""

from clarke_core._formats.files.fields import (
    Choice,
    Field,
    Integer,
    ListOf,
    OneOrList,
    Quantity,
    Section,
)
from clarke_core._formats.files.plugin_keys import PARAMETERS, ROS2_CONTROL
from clarke_core._formats.files.schema_values import (
    AMPLITUDE,
    DRIVER_NAME,
    MAX_ACTUATORS,
    PATH,
    SECONDS,
    SHIFT,
    SIZE,
)
from clarke_core._formats.files.serial_keys import MOTOR_KIND, MOTOR_PINS, SERIAL

_GAIN = OneOrList(Quantity("number", 0), ListOf(ListOf(Quantity("number"), 2, 2), 2, 2))

GAINS: dict[str, tuple[Field, str]] = {
    "kp": (_GAIN, "Proportional gain: a number, or a 2x2 matrix."),
    "ki": (_GAIN, "Integral gain in 1/s: a number, or a 2x2 matrix."),
    "kd": (_GAIN, "Derivative gain in s: a number, or a 2x2 matrix."),
    "feedforward": (SECONDS, "Velocity feedforward in s: about the plant's time constant."),
    "derivative_filter": (SECONDS, "Time constant in s of the derivative's low-pass filter."),
    "integral_limit": (AMPLITUDE, "Anti-windup: the most that the integral adds, in m."),
}

_GEARING: dict[str, tuple[Field, str]] = {
    "direction": (Choice((1, -1)), "-1 if the driver counts down as the joint's value rises."),
    "pulley_radius": (SIZE, "Displacement for each radian of the pulley."),
    "gear_ratio": (Quantity("number", 1e-9, 1e9), "Driver units for each unit of the output."),
    "zero": (Quantity("position", -1e9, 1e9), "The driver's position at no displacement."),
    "pretension": (SHIFT, "Displacement that the pretension service adds; a pair's is by hand."),
    "travel": (ListOf(Quantity("position"), 2, 2), "Least and greatest displacement from zero."),
    "effort_limit": (
        Quantity("share", 0.01, 1),
        "Share of its PWM Limit that a Dynamixel may use.",
    ),
    "tension_scale": (Quantity("number", -1e9, 1e9), "N for each unit of the driver's effort."),
    "tension_zero": (Quantity("number", -1e9, 1e9), "The effort at no tension."),
    "parameters": (PARAMETERS, "Of its joint in the ros2_control tag."),
    **MOTOR_KIND,
}

_ACTUATOR = Section(
    {
        "joint": (DRIVER_NAME, "The joint that it drives."),
        "opposite": (DRIVER_NAME, "A joint across the backbone that the same motor pays out."),
        "name": (DRIVER_NAME, "The driver's name for it."),
        "id": (Integer(0, 252), "Its Dynamixel id."),
        **MOTOR_PINS,
        **_GEARING,
    },
    required=("joint",),
)

HARDWARE = Section(
    {
        "driver": (
            Choice(("ros2_control", "dynamixel", "serial", "custom")),
            "What moves the actuators.",
        ),
        "command_type": (Choice(("Float64MultiArray", "JointState")), "Type of driver/commands."),
        "time_constant": (SECONDS, "Lag of the actuators."),
        "noise": (AMPLITUDE, "Amplitude of the measurement noise."),
        "control": (Section(GAINS), "Gains on hardware. Those of the simulation are never used."),
        "defaults": (Section(_GEARING), "Values for every actuator of a segment but twist."),
        "actuators": (ListOf(_ACTUATOR, 1, MAX_ACTUATORS), "Every actuator, in driver order."),
        "dynamixel": (
            Section(
                {
                    "port": (PATH, "Serial device."),
                    "baud_rate": (Integer(9600, 4_500_000), "Speed of the bus."),
                    "zero_file": (PATH, "Where the zeros are saved, from this file's folder."),
                }
            ),
            "The servo bus.",
        ),
        "serial": (SERIAL, "The board on a serial port, with its load cells and switches."),
        "ros2_control": (ROS2_CONTROL, "The hardware plugin, for the URDF's ros2_control tag."),
    },
    required=("driver",),
)
