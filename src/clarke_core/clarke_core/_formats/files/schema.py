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
from clarke_core._formats.files.schema_hardware import GAINS, HARDWARE
from clarke_core._formats.files.schema_values import (
    AMPLITUDE,
    ANGLE,
    DRIVER_NAME,
    MAX_ACTUATORS,
    MAX_AXES,
    MAX_JOINTS,
    MAX_SEGMENTS,
    NAME,
    SECONDS,
    SHIFT,
    SIZE,
)
from clarke_core._formats.transforms import FRAME_RULE, FRAME_SYNTAX
from clarke_core._robot import DISTRIBUTIONS, FAULTS, PROFILES, READINGS

VERSION = 1
MAX_BYTES = 1 << 20
_MASS = Quantity("mass", 0, 1e4)
_RIGIDITY = Quantity("rigidity", 1e-12, 1e12)
_SPRING = Quantity("spring", 1e-6, 1e15)
_AXIAL = Quantity("force", 1e-6, 1e15)
_TENSION = Quantity("force", 1e-6, 1e6)
_RADII = OneOrList(SIZE, ListOf(SIZE, 1, MAX_JOINTS))
DIRECTIONS = ("x", "y", "z", "-x", "-y", "-z")


def _axis(kind: str, meaning: str, place: Quantity, rate: str) -> Section:
    direction = OneOrList(Choice(DIRECTIONS), ListOf(Quantity("number"), 3, 3))
    return Section(
        {
            "name": (NAME, "Names its coordinate, its joint, its topics and its frame."),
            kind: (direction, f"{meaning}, in the frame that the axis before it leaves."),
            "range": (ListOf(place, 2, 2), "Its least and greatest position."),
            "offset": (place, "What it reads at 0."),
            "home_switch": (place, "Its position when its home switch closes."),
            "velocity": (Quantity(f"{rate}velocity", 1e-9), "Its own limit."),
            "acceleration": (Quantity(f"{rate}acceleration", 1e-9), "Its own limit."),
        },
        required=(kind, "range"),
    )


_AXIS = OneOf(
    {
        "slide": _axis("slide", "What it slides along", Quantity("length", -100, 100), ""),
        "turn": _axis("turn", "What it turns about", ANGLE, "angular "),
    }
)

_END = Section(
    {
        "radius": (_RADII, "Of its joints: one for all, or one each."),
        "body_radius": (SIZE, "Of its body."),
        "turn": (ANGLE, "By which its holes have wound about the backbone."),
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
        "name": (NAME, "Names its topics, frames and joints."),
        "length": (SIZE, "Length of the backbone."),
        "joints": (Integer(0, MAX_JOINTS), "Number of joints, evenly spaced from x. 0 is passive."),
        "angles": (ListOf(ANGLE, 1, MAX_JOINTS), "Angle of each joint from the x axis."),
        "radius": (_RADII, "Distance from the backbone: one for all joints, or one each."),
        "rigid": (Flag(), "True if nothing bends it. As the last segment, it is the tool."),
        "end": (_END, "The values at its far end, if it tapers or its holes wind."),
        "through": (ByName(_RADII), "The radius of its joints in earlier segments, by name."),
        "offsets": (ListOf(SHIFT, 1, MAX_JOINTS), "What each joint reads when straight."),
        "max_bend": (Quantity("angle", 1e-6, 2 * math.pi + 1e-4), "Largest bend angle."),
        "extension": (ListOf(SHIFT, 2, 2), "Least and greatest change of length."),
        "twist": (ListOf(ANGLE, 2, 2), "Least and greatest twist."),
        "body_radius": (SIZE, "Its thickness among obstacles: 1.2 times the largest radius."),
        "stiffness": (_STIFFNESS, "Makes the robot elastic. All but rigid segments then need one."),
        "mass": (_MASS, "Spread along it as the square of body_radius."),
        "push": (Flag(), "True for rods. Tendons only pull."),
        "pretension": (SHIFT, "Displacement that is added to each of its joints."),
        "home_tension": (_TENSION, "What homing winds its tendons up to, on average."),
        "rest_bend": (ListOf(ANGLE, 2, 2), "The bend toward x and y under no force."),
        "correction": (
            ListOf(ListOf(Quantity("number", -10, 10), 1, 1000), 3, 3),
            "Weights that clarke calibrate has fitted: of the bend toward x and y, and the twist.",
        ),
    },
    required=("length",),
)

_SENSOR = Section(
    {
        "name": (NAME, "Names its readings and its topic."),
        "kind": (Choice(tuple(READINGS)), "What it measures."),
        "at": (Quantity("length", 0, 1e4), "The arc length of its disk. By default the tip's."),
        "position": (ListOf(SHIFT, 3, 3), "Where it sits, in the frame of that disk."),
        "rotation": (ListOf(ANGLE, 3, 3), "Its roll, pitch and yaw in that frame."),
        "joints": (ListOf(DRIVER_NAME, 1, MAX_ACTUATORS), "The tendons that have a load cell."),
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
        "joint": (DRIVER_NAME, "The joint, unless the kind is silent."),
        "time": (Quantity("time", 0), "When it begins."),
    },
    required=("kind",),
)

_SIMULATED_TRACKER = Section(
    {
        "rate": (Quantity("frequency", 1, 1000), "Measurements a second."),
        "noise": (AMPLITUDE, "Standard deviation along each axis."),
        "delay": (SECONDS, "Time from a measurement to its message."),
        "dropout": (Quantity("number", 0, 0.99), "Share of the measurements that are lost."),
    }
)

_SECTIONS: dict[str, dict[str, tuple[Field, str]]] = {
    "base": {
        "position": (ListOf(SHIFT, 3, 3), "x, y and z of base_link in the world."),
        "rotation": (ListOf(ANGLE, 3, 3), "Roll, pitch and yaw, about fixed axes."),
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
        "time_constant": (SECONDS, "Lag of each simulated actuator."),
        "noise": (AMPLITUDE, "Amplitude of the uniform measurement noise."),
        "delay": (Integer(0, 1000), "Ticks by which commands arrive late."),
        "dropout": (Quantity("number", 0, 0.99), "Share of the commands that are lost."),
        "backlash": (AMPLITUDE, "Play between each actuator and its joint."),
        "slack": (
            OneOrList(AMPLITUDE, ListOf(AMPLITUDE, 1, MAX_ACTUATORS)),
            "Unknown slack at power-on: one length for all tendons, or one each.",
        ),
        "faults": (ListOf(_FAULT, 0, 1000), "Faults to inject."),
        "tracker": (_SIMULATED_TRACKER, "The simulated tracker."),
    },
    "tracker": {
        "noise": (AMPLITUDE, "Standard deviation of a measured position, along each axis."),
        "tolerance": (SIZE, "How near the marker must come to its goal."),
        "timeout": (Quantity("time", 0.02, 100), "Longest time without a good measurement."),
        "max_correction": (SIZE, "Largest error of the model that is corrected, at the marker."),
        "frame": (Text(FRAME_SYNTAX, FRAME_RULE), "The marker's frame, if the tracker sends TF."),
    },
    "safety": {
        "rate_limit": (Quantity("velocity", 1e-9), "Fastest change of a command."),
        "tracking_tolerance": (SIZE, "Largest distance of an actuator from its command."),
        "residual_tolerance": (SIZE, "Largest residual off the manifold."),
        "timeout": (Quantity("time", 1e-3, 100), "Longest silence of a driver or a node."),
        "slack_tolerance": (_TENSION, "Tension that a segment may lose without a fault."),
        "release_distance": (SIZE, "The slack that release gives each tendon."),
    },
}

ROBOT = Section(
    {
        "version": (Choice((VERSION,)), "Version of this format."),
        "routing": (Choice(("independent", "coupled")), "Coupled joints run through the base."),
        "actuation": (Choice(("displacements", "lengths")), "What the actuators set and report."),
        "profile": (Choice(PROFILES), "How moves are timed."),
        "marker": (ListOf(SHIFT, 3, 3), "The point that a tracker sees, in the tip's frame."),
        "gravity": (ListOf(Quantity("acceleration", -100, 100), 3, 3), "In the world, in m/s²."),
        "payload": (_MASS, "A mass at the tip."),
        "stage": (ListOf(_AXIS, 0, MAX_AXES), "The axes from base_link to the first segment."),
        "segments": (ListOf(_SEGMENT, 1, MAX_SEGMENTS), "From the base to the tip."),
        "sensors": (ListOf(_SENSOR, 0, 100), "What measures the shape and the tensions."),
        **{name: (Section(keys), f"The {name} section.") for name, keys in _SECTIONS.items()},
        "hardware": (HARDWARE, "The real plant."),
    },
    required=("segments",),
)


def json_schema() -> dict[str, object]:
    """Return the JSON Schema of the robot file, for editors."""
    dialect = "http://json-schema.org/draft-07/schema#"
    return {"$schema": dialect, "title": "Clarke robot file", **ROBOT.schema()}
