"""The control loop that a robot file describes, in simulation or on hardware."""

from dataclasses import dataclass

from clarke_core._errors import ClarkeError
from clarke_core._robot import Gains, Robot


@dataclass(frozen=True)
class Loop:
    gains: Gains
    rate: float
    time_constant: float
    noise: float


def control_loop(robot: Robot, on_hardware: bool) -> Loop:
    rate, hardware = robot.control.rate, robot.hardware
    if not on_hardware:
        return Loop(robot.control, rate, robot.simulation.time_constant, robot.simulation.noise)
    if hardware is None:
        raise ClarkeError(
            "the robot file has no hardware section: add 'hardware: {driver: ros2_control}'"
        )
    return Loop(hardware.control, rate, hardware.time_constant, hardware.noise)
