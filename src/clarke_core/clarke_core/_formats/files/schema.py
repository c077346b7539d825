"""Every key of the robot file: its type, its range and its meaning."""

import math

from clarke_core._formats.files.fields import (
    AnyQuantity,
    ByName,
    Choice,
    Field,
    Flag,
    Integer,
    ListOf,
    OneOf,
    OneOrList,
    Quantity,
    Section,
    Text,
)
from clarke_core._formats.files.plugin_keys import PARAMETERS, ROS2_CONTROL
from clarke_core._formats.transforms import FRAME_RULE, FRAME_SYNTAX
from clarke_core._robot import DISTRIBUTIONS, FAULTS, PROFILES, READINGS

VERSION = 1
MAX_BYTES = 1 << 20
MAX_SEGMENTS = 100
MAX_JOINTS = 64
MAX_AXES = 6
_MAX_ACTUATORS = MAX_SEGMENTS * (MAX_JOINTS + 2) + MAX_AXES

_SIZE = Quantity("length", 1e-6, 100)
_SHIFT = Quantity("length", -1000, 1000)
_AMPLITUDE = Quantity("length", 0, 1)
_ANGLE = Quantity("angle", -100, 100)
_SECONDS = Quantity("time", 0, 100)
_GAIN = OneOrList(Quantity("number", 0), ListOf(ListOf(Quantity("number"), 2, 2), 2, 2))
_NAME = Text(
    "(?=.{1,48}$)[A-Za-z](_?[A-Za-z0-9])*",
    "up to 48 letters, digits and single underscores, from a letter to a letter or digit",
)
_DRIVER_NAME = Text("[A-Za-z][A-Za-z0-9_./-]{0,99}", "a letter, then letters, digits and _ . / -")
_PATH = Text(".{1,1000}", "a path")

_MASS = Quantity("mass", 0, 1e4)
_RIGIDITY = Quantity("rigidity", 1e-12, 1e12)
_SPRING = Quantity("spring", 1e-6, 1e15)

_AXIAL = Quantity("force", 1e-6, 1e15)
_TENSION = Quantity("force", 1e-6, 1e6)
_RADII = OneOrList(_SIZE, ListOf(_SIZE, 1, MAX_JOINTS))
DIRECTIONS = ("x", "y", "z", "-x", "-y", "-z")


def _axis(kind: str, meaning: str, place: Quantity, rate: str) -> Section:
    direction = OneOrList(Choice(DIRECTIONS), ListOf(Quantity("number"), 3, 3))
    return Section(
        {
            "name": (_NAME, "Names its coordinate, its joint, its topics and its frame."),
            kind: (direction, f"{meaning}, in the frame that the axis before it leaves."),
            "range": (ListOf(place, 2, 2), "Its least and greatest position."),
            "offset": (place, "What it reads at 0."),
            "velocity": (Quantity(f"{rate}velocity", 1e-9), "Its own limit."),
            "acceleration": (Quantity(f"{rate}acceleration", 1e-9), "Its own limit."),
        },
        required=(kind, "range"),
    )


_AXIS = OneOf(
    {
        "slide": _axis("slide", "What it slides along", Quantity("length", -100, 100), ""),
        "turn": _axis("turn", "What it turns about", _ANGLE, "angular "),
    }
)

_END = Section(
    {
        "radius": (_RADII, "Of its joints: one for all, or one each."),
        "body_radius": (_SIZE, "Of its body."),
        "turn": (_ANGLE, "By which its holes have wound about the backbone."),
        "bending": (_RIGIDITY, "EI, in N m²."),
        "torsion": (_RIGIDITY, "GJ, in N m²."),
        "axial": (_AXIAL, "EA, in N."),
    }
)

_STIFFNESS = Section(
    {
        "bending": (_RIGIDITY, "EI of the backbone, in N m²."),
        "torsion": (_RIGIDITY, "GJ of the backbone, in N m²."),
        "axial": (_AXIAL, "EA in N. Without it, the length is kept."),
        "joints": (
            OneOrList(_SPRING, ListOf(_SPRING, 1, MAX_JOINTS)),
            "Of a joint from its motor to its end, in N/m: one for all joints, or one each.",
        ),
    },
    required=("bending", "torsion"),
)

_SEGMENT = Section(
    {
        "name": (_NAME, "Names its topics, frames and joints."),
        "length": (_SIZE, "Length of the backbone."),
        "joints": (Integer(0, MAX_JOINTS), "Number of joints, evenly spaced from x. 0 is passive."),
        "angles": (ListOf(_ANGLE, 1, MAX_JOINTS), "Angle of each joint from the x axis."),
        "radius": (_RADII, "Distance from the backbone: one for all joints, or one each."),
        "rigid": (Flag(), "True if nothing bends it. As the last segment, it is the tool."),
        "end": (_END, "The values at its far end, if it tapers or its holes wind."),
        "through": (ByName(_RADII), "The radius of its joints in earlier segments, by name."),
        "offsets": (ListOf(_SHIFT, 1, MAX_JOINTS), "What each joint reads when straight."),
        "max_bend": (Quantity("angle", 1e-6, 2 * math.pi + 1e-4), "Largest bend angle."),
        "extension": (ListOf(_SHIFT, 2, 2), "Least and greatest change of length."),
        "twist": (ListOf(_ANGLE, 2, 2), "Least and greatest twist."),
        "body_radius": (_SIZE, "Its thickness among obstacles: 1.2 times the largest radius."),
        "stiffness": (_STIFFNESS, "Makes the robot elastic. All but rigid segments then need one."),
        "mass": (_MASS, "Spread along it as the square of body_radius."),
        "push": (Flag(), "True for rods. Tendons only pull."),
        "pretension": (_SHIFT, "Displacement that is added to each of its joints."),
        "home_tension": (_TENSION, "What homing winds its tendons up to, on average."),
        "rest_bend": (ListOf(_ANGLE, 2, 2), "The bend toward x and y under no force."),
        "correction": (
            ListOf(ListOf(Quantity("number", -10, 10), 1, 1000), 3, 3),
            "Weights that clarke calibrate has fitted: of the bend toward x and y, and the twist.",
        ),
    },
    required=("length",),
)

GAINS: dict[str, tuple[Field, str]] = {
    "kp": (_GAIN, "Proportional gain: a number, or a 2x2 matrix."),
    "ki": (_GAIN, "Integral gain in 1/s: a number, or a 2x2 matrix."),
    "kd": (_GAIN, "Derivative gain in s: a number, or a 2x2 matrix."),
    "feedforward": (_SECONDS, "Velocity feedforward in s: about the plant's time constant."),
    "derivative_filter": (_SECONDS, "Time constant in s of the derivative's low-pass filter."),
    "integral_limit": (_AMPLITUDE, "Anti-windup: the most that the integral adds, in m."),
}

_GEARING: dict[str, tuple[Field, str]] = {
    "direction": (Choice((1, -1)), "-1 if the driver counts down as the joint's value rises."),
    "pulley_radius": (_SIZE, "Displacement for each radian of the pulley."),
    "gear_ratio": (Quantity("number", 1e-9, 1e9), "Driver units for each unit of the output."),
    "zero": (Quantity("position", -1e9, 1e9), "The driver's position at no displacement."),
    "pretension": (_SHIFT, "Displacement that the pretension service adds; a pair's is by hand."),
    "travel": (ListOf(Quantity("position"), 2, 2), "Least and greatest displacement from zero."),
    "effort_limit": (
        Quantity("share", 0.01, 1),
        "Share of its PWM Limit that a Dynamixel may use.",
    ),
    "parameters": (PARAMETERS, "Of its joint in the ros2_control tag."),
}

_ACTUATOR = Section(
    {
        "joint": (_DRIVER_NAME, "The joint that it drives."),
        "opposite": (_DRIVER_NAME, "A joint across the backbone that the same motor pays out."),
        "name": (_DRIVER_NAME, "The driver's name for it."),
        "id": (Integer(0, 252), "Its Dynamixel id."),
        **_GEARING,
    },
    required=("joint",),
)

_HARDWARE = Section(
    {
        "driver": (Choice(("ros2_control", "dynamixel", "custom")), "What moves the actuators."),
        "command_type": (Choice(("Float64MultiArray", "JointState")), "Type of driver/commands."),
        "time_constant": (_SECONDS, "Lag of the actuators."),
        "noise": (_AMPLITUDE, "Amplitude of the measurement noise."),
        "control": (Section(GAINS), "Gains on hardware. Those of the simulation are never used."),
        "defaults": (Section(_GEARING), "Values for every actuator of a segment but twist."),
        "actuators": (ListOf(_ACTUATOR, 1, _MAX_ACTUATORS), "Every actuator, in driver order."),
        "dynamixel": (
            Section(
                {
                    "port": (_PATH, "Serial device."),
                    "baud_rate": (Integer(9600, 4_500_000), "Speed of the bus."),
                    "zero_file": (_PATH, "Where the zeros are saved, from this file's folder."),
                }
            ),
            "The servo bus.",
        ),
        "ros2_control": (ROS2_CONTROL, "The hardware plugin, for the URDF's ros2_control tag."),
    },
    required=("driver",),
)

_SENSOR = Section(
    {
        "name": (_NAME, "Names its readings and its topic."),
        "kind": (Choice(tuple(READINGS)), "What it measures."),
        "at": (Quantity("length", 0, 1e4), "The arc length of its disk. By default the tip's."),
        "position": (ListOf(_SHIFT, 3, 3), "Where it sits, in the frame of that disk."),
        "rotation": (ListOf(_ANGLE, 3, 3), "Its roll, pitch and yaw in that frame."),
        "joints": (ListOf(_DRIVER_NAME, 1, _MAX_ACTUATORS), "The tendons that have a load cell."),
        "noise": (AnyQuantity(), "Standard deviation of a position, a curvature or a tension."),
        "angle_noise": (Quantity("angle", 1e-9, 1), "Standard deviation about each axis."),
        "rate": (Quantity("frequency", 0.1, 10_000), "Readings a second."),
        "delay": (Quantity("time", 0, 0.5), "By how much a reading is older than its stamp."),
    },
    required=("name", "kind"),
)

_FAULT = Section(
    {
        "kind": (Choice(FAULTS), "What goes wrong."),
        "joint": (_DRIVER_NAME, "The joint, unless the kind is silent."),
        "time": (Quantity("time", 0), "When it begins."),
    },
    required=("kind",),
)

_SIMULATED_TRACKER = Section(
    {
        "rate": (Quantity("frequency", 1, 1000), "Measurements a second."),
        "noise": (_AMPLITUDE, "Standard deviation along each axis."),
        "delay": (_SECONDS, "Time from a measurement to its message."),
        "dropout": (Quantity("number", 0, 0.99), "Share of the measurements that are lost."),
    }
)

_SECTIONS: dict[str, dict[str, tuple[Field, str]]] = {
    "base": {
        "position": (ListOf(_SHIFT, 3, 3), "x, y and z of base_link in the world."),
        "rotation": (ListOf(_ANGLE, 3, 3), "Roll, pitch and yaw, about fixed axes."),
    },
    "limits": {
        "velocity": (Quantity("velocity", 1e-9), "Of each actuator."),
        "acceleration": (Quantity("acceleration", 1e-9), "Of each actuator."),
        "jerk": (Quantity("jerk", 1e-9), "Of each actuator."),
        "twist_velocity": (Quantity("angular velocity", 1e-9), "Of each twist."),
        "twist_acceleration": (Quantity("angular acceleration", 1e-9), "Of each twist."),
        "tension": (_TENSION, "Of each tendon."),
    },
    "sampling": {
        "distribution": (Choice(DISTRIBUTIONS), "How random bends are spread."),
        "min_bend": (Quantity("angle", 0, 2 * math.pi), "Smallest random bend."),
        "max_plane": (Quantity("angle", 0, math.pi), "Largest angle of the bending plane from x."),
    },
    "control": {"rate": (Quantity("frequency", 1, 10_000), "Ticks a second."), **GAINS},
    "simulation": {
        "time_constant": (_SECONDS, "Lag of each simulated actuator."),
        "noise": (_AMPLITUDE, "Amplitude of the uniform measurement noise."),
        "delay": (Integer(0, 1000), "Ticks by which commands arrive late."),
        "dropout": (Quantity("number", 0, 0.99), "Share of the commands that are lost."),
        "backlash": (_AMPLITUDE, "Play between each actuator and its joint."),
        "faults": (ListOf(_FAULT, 0, 1000), "Faults to inject."),
        "tracker": (_SIMULATED_TRACKER, "The simulated tracker."),
    },
    "tracker": {
        "noise": (_AMPLITUDE, "Standard deviation of a measured position, along each axis."),
        "tolerance": (_SIZE, "How near the marker must come to its goal."),
        "timeout": (Quantity("time", 0.02, 100), "Longest time without a good measurement."),
        "max_correction": (_SIZE, "Largest error of the model that is corrected, at the marker."),
        "frame": (Text(FRAME_SYNTAX, FRAME_RULE), "The marker's frame, if the tracker sends TF."),
    },
    "safety": {
        "rate_limit": (Quantity("velocity", 1e-9), "Fastest change of a command."),
        "tracking_tolerance": (_SIZE, "Largest distance of an actuator from its command."),
        "residual_tolerance": (_SIZE, "Largest residual off the manifold."),
        "timeout": (Quantity("time", 1e-3, 100), "Longest silence of a driver or a node."),
    },
}

ROBOT = Section(
    {
        "version": (Choice((VERSION,)), "Version of this format."),
        "routing": (Choice(("independent", "coupled")), "Coupled joints run through the base."),
        "actuation": (Choice(("displacements", "lengths")), "What the actuators set and report."),
        "profile": (Choice(PROFILES), "How moves are timed."),
        "marker": (ListOf(_SHIFT, 3, 3), "The point that a tracker sees, in the tip's frame."),
        "gravity": (ListOf(Quantity("acceleration", -100, 100), 3, 3), "In the world, in m/s²."),
        "payload": (_MASS, "A mass at the tip."),
        "stage": (ListOf(_AXIS, 0, MAX_AXES), "The axes from base_link to the first segment."),
        "segments": (ListOf(_SEGMENT, 1, MAX_SEGMENTS), "From the base to the tip."),
        "sensors": (ListOf(_SENSOR, 0, 100), "What measures the shape and the tensions."),
        **{name: (Section(keys), f"The {name} section.") for name, keys in _SECTIONS.items()},
        "hardware": (_HARDWARE, "The real plant."),
    },
    required=("segments",),
)


def json_schema() -> dict[str, object]:
    """Return the JSON Schema of the robot file, for editors."""
    dialect = "http://json-schema.org/draft-07/schema#"
    return {"$schema": dialect, "title": "Clarke robot file", **ROBOT.schema()}
