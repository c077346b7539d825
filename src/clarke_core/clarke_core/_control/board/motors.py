"""Each actuator as a board counts it: in steps, or in microseconds of a servo's pulse."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._control.board.boards import Use
from clarke_core._control.plant import actuator_map, amount, driver_travel, speed_limits, thresholds
from clarke_core._errors import ClarkeError
from clarke_core._robot import Actuator, Pin, Robot, actuation

FULL_RATE = 1 << 16  # A count in every tick. A pulse and its pause take two, so half is the most.

_MOST_COUNTS = 1 << 27  # Homing may shift and widen the travel, and all must fit in 32 bits.
_STEPPER_KEYS = ("step_pin", "direction_pin", "steps_per_turn")
_SERVO_KEYS = ("servo_pin", "servo_angle")
_PULSE_RANGE = (0.001, 0.002)


@dataclass(frozen=True)
class Motor:
    """Its count is `centre` plus `scale` times the driver's position [rad]."""

    name: str
    pins: tuple[Pin | None, Pin | None, Pin | None]  # Pulse, direction and enable.
    pulses: tuple[int, int] | None  # A servo's shortest and longest.
    centre: float
    scale: float
    travel: tuple[int, int]
    most_rate: int  # Counts in FULL_RATE ticks.
    resolution: float  # How far a count moves its joint.

    @property
    def uses(self) -> list[Use]:
        keys = ("servo_pin" if self.pulses else "step_pin", "direction_pin", "enable_pin")
        pairs = zip(self.pins, keys, strict=True)
        return [Use(pin, key, self.name) for pin, key in pairs if pin is not None]


def motors_of(robot: Robot, tick: float) -> tuple[Motor, ...]:
    """Return them in the driver's order, for a firmware that ticks every `tick` [s]."""
    assert robot.hardware is not None
    mapping, limits, joints = actuator_map(robot), thresholds(robot, True), actuation(robot)
    travels, speeds = np.transpose(driver_travel(robot)), speed_limits(robot)
    coarsest = np.minimum(limits.tracking / 2, limits.residual * joints.scale)
    motors = []
    for i, (actuator, place) in enumerate(
        zip(robot.hardware.actuators, mapping.order, strict=True)
    ):
        _check_keys(robot, actuator)
        pins, pulses, centre, scale = _counting(actuator)
        low, high = (round(centre + scale * end) for end in travels[i].tolist())
        most_rate = min(math.ceil(speeds[i] * scale * tick * FULL_RATE), FULL_RATE // 2)
        resolution = float(1 / abs(scale * mapping.gain[i]))
        motor = Motor(
            actuator.name, pins, pulses, centre, scale, (low, high), most_rate, resolution
        )
        _check_speed(actuator, joints.velocity[place] / resolution, 0.5 / tick)
        _check_counts(robot, actuator, motor, coarsest[place])
        motors.append(motor)
    return tuple(motors)


def _counting(
    actuator: Actuator,
) -> tuple[tuple[Pin | None, Pin | None, Pin | None], tuple[int, int] | None, float, float]:
    if actuator.servo_pin is None:
        pins = (actuator.step_pin, actuator.direction_pin, actuator.enable_pin)
        return pins, None, 0.0, (actuator.steps_per_turn or 0) / math.tau
    shortest, longest = (round(pulse * 1e6) for pulse in actuator.pulse_range or _PULSE_RANGE)
    scale = (longest - shortest) / (actuator.servo_angle or math.nan)
    return (actuator.servo_pin, None, None), (shortest, longest), (shortest + longest) / 2, scale


def _check_keys(robot: Robot, actuator: Actuator) -> None:
    is_servo = actuator.servo_pin is not None
    if is_servo == (actuator.step_pin is not None):
        raise ClarkeError(
            f"the actuator {actuator.name} needs either a step_pin, for a stepper's driver, "
            "or a servo_pin, for a hobby servo"
        )
    is_linear = not robot._joint_blocks[actuator.joint].is_angle
    for key in (_SERVO_KEYS if is_servo else _STEPPER_KEYS) + ("pulley_radius",) * is_linear:
        if getattr(actuator, key) is None:
            raise ClarkeError(f"the actuator {actuator.name} needs a {key}")


def _check_speed(actuator: Actuator, needed: float, most: float) -> None:
    if needed > most * (1 + 1e-9):
        raise ClarkeError(
            f"{actuator.name} needs {needed:.0f} steps a second at its velocity limit, but the "
            f"board makes at most {most:.0f}: use fewer microsteps, or lower that limit to "
            f"{math.floor(100 * most / needed)}% of what it is"
        )


def _check_counts(robot: Robot, actuator: Actuator, motor: Motor, coarsest: float) -> None:
    def way(counts: float) -> str:
        return amount(robot, actuator.joint, counts * motor.resolution)

    (low, high), name = motor.travel, actuator.name
    if motor.resolution > coarsest:
        raise ClarkeError(
            f"one step of {name} is {way(1)}, which the guard would take for an error: "
            "use more microsteps or a smaller pulley, or raise the tolerances under safety"
        )
    if max(-low, high) > _MOST_COUNTS:
        raise ClarkeError(f"the travel of {name} takes more steps than the board can count")
    if motor.pulses and (excess := max(motor.pulses[0] - low, high - motor.pulses[1])) > 0:
        raise ClarkeError(
            f"the travel of {name} goes {way(excess)} beyond the end of its servo, which moves "
            f"{way(motor.pulses[1] - motor.pulses[0])} in all: give it a shorter travel, "
            "or a larger pulley"
        )
