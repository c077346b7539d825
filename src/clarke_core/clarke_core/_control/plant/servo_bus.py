"""What a robot file asks of a Dynamixel bus: its baud rate and load, speeds, turns and zeros."""

import math

import numpy as np

from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard_limits import amount, thresholds
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, home, home_actuators

# The SDK sets only these, and X-series servos offer only the first seven of them.
SERVO_BAUD_RATES = (9600, 57_600, 115_200, 1_000_000, 2_000_000, 3_000_000, 4_000_000)
SDK_BAUD_RATES = (
    *SERVO_BAUD_RATES,
    *(19_200, 38_400, 230_400, 460_800, 500_000, 576_000, 921_600),
    *(1_152_000, 2_500_000, 3_500_000),
)
FACTORY_RETURN_DELAY = 0.0005  # s
TICKS_PER_SPOT_CHECK = 5
MOST_TURNS = 256  # Each way, from where a servo is switched on.

_USB_LATENCY = 0.001  # s for each read, with the adapter's latency timer at its least.
_BITS_PER_BYTE = 10
_REQUEST, _REPLY = 14, 11  # Bytes of a packet beside its ids and data.
_POSITION = 4
_FROM_CURRENT = 10  # Present Current, Velocity and Position are read in one piece.
_SPOT_CHECK = (35, 3)  # The sizes of its reads, which ask one servo.


def check_baud_rate(baud_rate: int) -> None:
    if baud_rate not in SDK_BAUD_RATES:
        raise ClarkeError(
            f"hardware.dynamixel.baud_rate is {baud_rate}, which the Dynamixel SDK cannot set: "
            f"set it and the servos to one of {', '.join(map(str, SERVO_BAUD_RATES))}"
        )


def bytes_per_tick(servos: int, reads_current: bool = False) -> float:
    """Return the mean traffic of a running robot, in both directions."""
    read = _REQUEST + servos * (1 + _REPLY + (_FROM_CURRENT if reads_current else _POSITION))
    write = _REQUEST + servos * (1 + _POSITION)
    spot_check = sum(_REQUEST + 1 + _REPLY + size for size in _SPOT_CHECK)
    return read + write + spot_check / TICKS_PER_SPOT_CHECK


def carried_rate(
    servos: int, baud_rate: int, return_delay: float = 0.0, reads_current: bool = False
) -> float:
    """Return the most ticks a second, if each servo waits `return_delay` [s] before it answers."""
    spot_reads = len(_SPOT_CHECK) / TICKS_PER_SPOT_CHECK
    sending = bytes_per_tick(servos, reads_current) * _BITS_PER_BYTE / baud_rate
    return 1 / (sending + (1 + spot_reads) * _USB_LATENCY + (servos + spot_reads) * return_delay)


def delay_is_in_the_way(
    servos: int, baud_rate: int, return_delay: float, rate: float, reads_current: bool = False
) -> bool:
    """Return whether the bus would leave less than half of each tick to the rest of the loop."""
    return (
        return_delay > 0 and carried_rate(servos, baud_rate, return_delay, reads_current) < 2 * rate
    )


def speed_limits(robot: Robot) -> Array:
    """Return the guard's rate limit as each servo's speed [rad/s], in the driver's order."""
    mapping, step = actuator_map(robot), thresholds(robot, on_hardware=True).step
    return np.asarray(np.abs(mapping.gain) * step[mapping.order] * robot.control.rate)


def zeroing_positions(robot: Robot) -> Array:
    """Return each servo's position [rad] in the `zeroing_pose`, without offsets and pretension."""
    mapping, q = actuator_map(robot), home(robot)
    q[len(robot.stage) :] = 0
    return np.asarray(mapping.zero + mapping.gain * home_actuators(robot, q)[mapping.order])


def zeroing_pose(robot: Robot) -> str:
    """Return how a user must set the robot before its servos are zeroed."""
    axes = zip(robot.stage, home(robot).tolist(), strict=False)
    places = " and ".join(f"{a.name} at {amount(robot, a.name, at, 6)}" for a, at in axes)
    return "make the robot straight" + (places and f", put {places}")


def check_turns(robot: Robot) -> None:
    """Raise if a servo cannot count the turns that take its axis from home through its range."""
    mapping = actuator_map(robot)
    gains = dict(zip(mapping.order.tolist(), np.abs(mapping.gain).tolist(), strict=True))
    for index, (axis, at) in enumerate(zip(robot.stage, home(robot).tolist(), strict=False)):
        turns = gains[index] * max(abs(end - at) for end in axis.range) / (2 * math.pi)
        if turns > MOST_TURNS - 1:
            raise ClarkeError(
                f"the range of {axis.name} takes {turns:.4g} turns of its servo, which is sure of "
                f"only {MOST_TURNS - 1} each way: shorten the range, or gear it otherwise"
            )
