"""The sections of a robot file beside its geometry, with their defaults. All values are SI."""

import math
from dataclasses import dataclass

Gain = float | tuple[tuple[float, float], tuple[float, float]]
Range = tuple[float, float]
Parameters = tuple[tuple[str, str], ...]  # Names and values, which only a plugin understands.
Pin = int | str  # A number, or a name such as A0.

BOARD_NAMES = ("uno", "nano", "mega", "other")
PORT_DRIVERS = ("dynamixel", "serial")  # Each owns a port, and serves `zero`.
PROFILES = ("polynomial", "paper", "time_optimal")
DISTRIBUTIONS = ("line", "disk", "annulus")
FAULTS = ("stuck", "slack", "broken", "silent")


@dataclass(frozen=True)
class Base:
    """The pose of base_link in the world. `rotation` is roll, pitch and yaw about fixed axes."""

    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    rotation: tuple[float, ...] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Stiffness:
    """Of a segment's backbone, and of each of its joints from the motor to the joint's end."""

    bending: float  # EI, in N m²
    torsion: float  # GJ, in N m²
    joints: tuple[float, ...]  # N/m
    axial: float | None = None  # EA, in N. Without it the backbone keeps its length.


@dataclass(frozen=True)
class End:
    """What differs at a segment's far end. Whatever is not given stays as at its base."""

    radii: tuple[float, ...] = ()
    body_radius: float | None = None
    turn: float = 0.0  # rad by which the holes wind about the backbone.
    bending: float | None = None
    torsion: float | None = None
    axial: float | None = None

    @property
    def is_uniform(self) -> bool:
        """Whether the segment bends alike all along, whatever its body looks like."""
        return self == End(body_radius=self.body_radius)


@dataclass(frozen=True)
class Limits:
    """Limits of each actuator. Twist defaults to the same limits at the segment's mean radius."""

    velocity: float = 0.01
    acceleration: float = 0.01
    jerk: float | None = None
    twist_velocity: float | None = None
    twist_acceleration: float | None = None
    tension: float | None = None


@dataclass(frozen=True)
class Sampling:
    distribution: str = "line"
    min_bend: float = 0.0
    max_plane: float = math.pi


@dataclass(frozen=True)
class Gains:
    """Gains of the control law. The defaults are feedforward only."""

    kp: Gain = 0.0
    ki: Gain = 0.0
    kd: Gain = 0.0
    feedforward: float = 0.0
    derivative_filter: float = 0.05
    integral_limit: float = 0.002


@dataclass(frozen=True)
class Control(Gains):
    """The control rate, and the gains in simulation."""

    kp: Gain = 10.0
    rate: float = 100.0


@dataclass(frozen=True)
class Fault:
    kind: str
    joint: str = ""
    time: float = 0.0


@dataclass(frozen=True)
class Tracker:
    """The tracker that closes the loop on the marker."""

    noise: float = 0.0002  # Standard deviation along each axis.
    tolerance: float = 0.0005
    timeout: float = 0.5
    max_correction: float | None = None  # Half of the robot's length.
    frame: str = ""  # The marker's on TF. Without one, it comes on the tracker's topics.


@dataclass(frozen=True)
class TrackerSimulation:
    rate: float = 50.0
    noise: float | None = None  # That of the tracker section, or else 0.1 mm.
    delay: float = 0.04
    dropout: float = 0.0


@dataclass(frozen=True)
class Simulation:
    time_constant: float = 0.2
    noise: float = 0.0001
    delay: int = 0
    dropout: float = 0.0
    backlash: float = 0.0
    faults: tuple[Fault, ...] = ()
    tracker: TrackerSimulation | None = None
    slack: tuple[float, ...] = ()  # At power-on: of each tendon, or of none.


@dataclass(frozen=True)
class Safety:
    """Thresholds of the guard. Each one left out is derived from the limits and the noise."""

    rate_limit: float | None = None
    tracking_tolerance: float | None = None
    residual_tolerance: float | None = None
    timeout: float | None = None
    release_distance: float | None = None
    slack_tolerance: float | None = None


@dataclass(frozen=True)
class Actuator:
    """How one joint maps to a driver's position. `id` is its address on a servo bus."""

    joint: str = ""
    name: str = ""
    id: int | None = None
    direction: int = 1
    pulley_radius: float | None = None
    gear_ratio: float = 1.0
    zero: float = 0.0
    pretension: float = 0.0
    travel: Range | None = None
    effort_limit: float | None = None
    opposite: str | None = None  # The joint that it pays out as it winds `joint` up.
    parameters: Parameters = ()
    tension_scale: float | None = None  # The tension is this times the effort less `tension_zero`.
    tension_zero: float | None = None
    step_pin: Pin | None = None
    direction_pin: Pin | None = None
    enable_pin: Pin | None = None
    steps_per_turn: float | None = None
    servo_pin: Pin | None = None
    pulse_range: Range | None = None
    servo_angle: float | None = None


@dataclass(frozen=True)
class Dynamixel:
    port: str = "/dev/ttyUSB0"
    baud_rate: int = 3_000_000
    zero_file: str = ""


@dataclass(frozen=True)
class LoadCell:
    """The tension is `tension_scale` times its HX711's count less `tension_zero`."""

    joint: str
    data_pin: Pin
    clock_pin: Pin
    tension_scale: float
    tension_zero: float = 0.0


@dataclass(frozen=True)
class Switch:
    joint: str
    pin: Pin
    at_home: str = "low"


@dataclass(frozen=True)
class Serial:
    """A board with Clarke's firmware. Its motors' pins are the actuators'."""

    port: str = "/dev/ttyACM0"
    baud_rate: int = 115_200
    board: str = "uno"
    name: str = ""
    cells: tuple[LoadCell, ...] = ()
    switches: tuple[Switch, ...] = ()


@dataclass(frozen=True)
class Gpio:
    name: str
    parameters: Parameters = ()
    command_interfaces: tuple[str, ...] = ()
    state_interfaces: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ros2Control:
    """What the ros2_control tag of the URDF says, beside the actuators."""

    plugin: str = ""
    parameters: Parameters = ()
    state_interfaces: tuple[str, ...] = ()  # Of each joint, after its position.
    gpios: tuple[Gpio, ...] = ()


@dataclass(frozen=True)
class Hardware:
    """The real plant. `actuators` holds every actuated joint, in the driver's order."""

    driver: str = "ros2_control"
    command_type: str = "Float64MultiArray"
    time_constant: float = 0.0
    noise: float = 0.00005
    control: Gains = Gains()
    actuators: tuple[Actuator, ...] = ()
    dynamixel: Dynamixel = Dynamixel()
    ros2_control: Ros2Control = Ros2Control()
    serial: Serial = Serial()
