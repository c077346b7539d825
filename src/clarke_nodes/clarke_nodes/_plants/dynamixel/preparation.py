"""Bringing servos from whatever state they were left in to one in which they may be driven."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from clarke_core import ClarkeError, Robot
from clarke_core._control.plant import carried_rate, delay_is_in_the_way, speed_limits, thresholds
from clarke_nodes._plants.dynamixel import registers as reg
from clarke_nodes._plants.dynamixel.bus import Bus, Replies
from clarke_nodes._plants.dynamixel.marks import OLD_TOKENS, review_marks

Warn = Callable[[str], None]

WATCHDOG_UNIT = 0.02  # s
_DELAY_UNIT = 2e-6  # s
_SPEED_UNIT = 0.229 * 2 * math.pi / 60  # rad/s
_FASTEST = OLD_TOKENS.start - 1  # 458 rpm, which no X-series servo reaches.
_UNSAFE_DRIVE_MODES = {4: "a time-based profile", 8: "torque on by goal update"}


@dataclass(frozen=True)
class Demands:
    """What the robot file asks of the servos."""

    rate: float
    watchdog: int
    speeds: dict[int, int]  # Profile Velocity, by id.
    efforts: dict[int, float]  # Shares of the PWM Limit, of the servos that have one.
    reads_current: bool


def demands_of(robot: Robot, ids: Sequence[int]) -> Demands:
    assert robot.hardware is not None
    timeout = thresholds(robot, on_hardware=True).timeout / robot.control.rate
    speeds = zip(ids, speed_limits(robot).tolist(), strict=True)
    actuators = zip(ids, robot.hardware.actuators, strict=True)
    return Demands(
        rate=robot.control.rate,
        watchdog=min(math.ceil(2 * timeout / WATCHDOG_UNIT), 127),
        # Rounded up, since 0 means no limit, and a lower one would hold back what the guard allows.
        speeds={servo: min(math.ceil(speed / _SPEED_UNIT), _FASTEST) for servo, speed in speeds},
        efforts={servo: a.effort_limit for servo, a in actuators if a.effort_limit is not None},
        reads_current=any(actuator.tension_scale for actuator in robot.hardware.actuators),
    )


def prepare(bus: Bus, demands: Demands, token: int, warn: Warn) -> Replies:
    """Leave the servos limited and unarmed, with their torque as it was. Return their SETTINGS."""
    settings, status = bus.read(reg.SETTINGS), bus.read(reg.STATUS)
    _disarm(bus, settings, status, warn)
    _refuse_unsafe(settings, status)
    review_marks(bus, settings, status, token)
    others = [s for s in bus.ids if settings[s][reg.OPERATING_MODE] != reg.EXTENDED_POSITION]
    bus.write(reg.OPERATING_MODE, dict.fromkeys(others, reg.EXTENDED_POSITION))
    # After the mode and the watchdog, since both can reset the limits.
    bus.write(reg.PROFILE_VELOCITY, demands.speeds)
    efforts = demands.efforts.items()
    bus.write(reg.GOAL_PWM, {s: round(share * settings[s][reg.PWM_LIMIT]) for s, share in efforts})
    _shorten_delays(bus, settings, status, demands, warn)
    return settings


def hold(bus: Bus, ids: Sequence[int]) -> None:
    """Make the servos stay where they are."""
    if ids:
        replies = bus.read((reg.POSITION,), ids)
        bus.write(reg.GOAL, {servo: reply[reg.POSITION] for servo, reply in replies.items()})


def _disarm(bus: Bus, settings: Replies, status: Replies, warn: Warn) -> None:
    # A servo that holds in another mode might go on with another program's motion.
    armed = [
        servo
        for servo, reply in status.items()
        if reply[reg.WATCHDOG]
        and (settings[servo][reg.OPERATING_MODE] == reg.EXTENDED_POSITION or not reply[reg.TORQUE])
    ]
    bus.write(reg.WATCHDOG, dict.fromkeys(armed, 0))
    # With a Homing Offset, a trip has left a goal that is not where the servo is.
    hold(bus, [s for s in armed if status[s][reg.WATCHDOG] < 0 and status[s][reg.TORQUE]])
    for servo, reply in settings.items():
        if offset := reply[reg.HOMING_OFFSET]:
            warn(
                f"servo {servo} has a Homing Offset of {offset}, so its bus watchdog stays off: "
                "a trip could make it turn without end. Support the robot, set the offset to 0 "
                "with DYNAMIXEL Wizard 2.0, and zero again"
            )


def _refuse_unsafe(settings: Replies, status: Replies) -> None:
    for servo, reply in settings.items():
        for bit, name in _UNSAFE_DRIVE_MODES.items():
            if reply[reg.DRIVE_MODE] & bit:
                raise ClarkeError(f"servo {servo} has {name} in its Drive Mode: turn that off")
        if reply[reg.OPERATING_MODE] != reg.EXTENDED_POSITION and status[servo][reg.TORQUE]:
            raise ClarkeError(
                f"servo {servo} is not in extended position mode, and has its torque on: "
                "support the robot, and power the servo off and on"
            )


def _shorten_delays(
    bus: Bus, settings: Replies, status: Replies, demands: Demands, warn: Warn
) -> None:
    """The delay is in EEPROM, and a slow adapter may need it, so it goes only where it must."""
    count, rate, reads_current = len(bus.ids), demands.rate, demands.reads_current
    delays = {s: reply[reg.RETURN_DELAY] * _DELAY_UNIT / count for s, reply in settings.items()}
    if not delay_is_in_the_way(count, bus.baud_rate, sum(delays.values()), rate, reads_current):
        return
    slow = [servo for servo in bus.ids if delays[servo]]
    locked = [servo for servo in slow if status[servo][reg.TORQUE]]
    bus.write(reg.RETURN_DELAY, {servo: 0 for servo in slow if servo not in locked})
    left = sum(delays[servo] for servo in locked)
    if delay_is_in_the_way(count, bus.baud_rate, left, rate, reads_current):
        warn(
            f"the Return Delay Time of servo {', '.join(map(str, locked))} holds the bus to "
            f"{carried_rate(count, bus.baud_rate, left, reads_current):.0f} Hz, and Clarke can "
            "set it to 0 only while the torque is off: support the robot, and power the servos "
            "off and on"
        )
