"""What `clarke check` says of the drivers that own a port."""

import math
from collections.abc import Iterator

from clarke_core._control.board import firmware_of
from clarke_core._control.plant import (
    FACTORY_RETURN_DELAY,
    SERVO_BAUD_RATES,
    amount,
    carried_rate,
    check_baud_rate,
    check_turns,
    delay_is_in_the_way,
    speed_limits,
)
from clarke_core._robot import Hardware, Robot


def describe_driver(robot: Robot) -> list[str]:
    """Return the lines to print, or raise what the driver would refuse."""
    if robot.hardware and (describe := _DRIVERS.get(robot.hardware.driver)):
        return list(describe(robot, robot.hardware))
    return []


def _servos(robot: Robot, hardware: Hardware) -> Iterator[str]:
    check_baud_rate(hardware.dynamixel.baud_rate)
    check_turns(robot)
    alike: dict[str, list[str]] = {}
    for actuator, speed in zip(hardware.actuators, speed_limits(robot), strict=True):
        share = actuator.effort_limit
        effort = f"{100 * share:g} % effort" if share else "no effort_limit"
        limits = f"up to {speed * 30 / math.pi:.3g} rpm, with {effort}"
        alike.setdefault(limits, []).append(str(actuator.id))
    for limits, ids in alike.items():
        yield f"servo {', '.join(ids)}: {limits}"
    yield from _bus(hardware, robot.control.rate)


def _bus(hardware: Hardware, rate: float) -> Iterator[str]:
    servos, baud_rate = len(hardware.actuators), hardware.dynamixel.baud_rate
    reads_current = any(actuator.tension_scale for actuator in hardware.actuators)
    delay = FACTORY_RETURN_DELAY
    most, delayed = (carried_rate(servos, baud_rate, d, reads_current) for d in (0, delay))
    yield (
        f"the bus carries up to {math.floor(most)} Hz with {servos} servos at {baud_rate} baud, "
        f"or {math.floor(delayed)} Hz with the factory's Return Delay Time"
    )
    if delay_is_in_the_way(servos, baud_rate, delay, rate, reads_current):
        yield "the driver sets that delay to 0 in servos whose torque is off"
    if rate > most:
        yield (
            f"warning: control.rate is {rate:g} Hz, so moves will take at least "
            f"{rate / most:.3g} times as long: lower it, or raise baud_rate"
        )
    if baud_rate not in SERVO_BAUD_RATES:
        yield f"warning: X-series servos cannot be set to {baud_rate} baud"


def _board(robot: Robot, hardware: Hardware) -> Iterator[str]:
    firmware = firmware_of(robot)
    yield (
        f"the {firmware.board.title} makes up to {math.floor(firmware.most_step_rate)} steps a "
        f"second for each motor, and holds after {firmware.timeout / 1000:g} s of silence"
    )
    yield f"{firmware.baud_rate} baud carry up to {math.floor(firmware.carried_rate)} Hz"
    for actuator, motor in zip(hardware.actuators, firmware.motors, strict=True):
        pins = ", ".join(f"{use.key} {use.pin}" for use in motor.uses)
        step, speed = (
            amount(robot, actuator.joint, counts * motor.resolution)
            for counts in (1, firmware.speed_limit(motor))
        )
        yield f"{motor.name}: {pins}; steps of {step}, at up to {speed}/s"
    yield "these motors report what they were told, so the guard cannot see one stall"


_DRIVERS = {"dynamixel": _servos, "serial": _board}
