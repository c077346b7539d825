"""What every plant shares, and the simulated one."""

from clarke_core._control.homing import Procedure, closed_switches
from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard import GuardState, PlantGuard
from clarke_core._control.plant.guard_limits import (
    Thresholds,
    amount,
    check_travel,
    driver_travel,
    thresholds,
)
from clarke_core._control.plant.lag import Lag
from clarke_core._control.plant.one_motor import MotorStatus, MotorTest, furthest_test
from clarke_core._control.plant.public_guard import Guard
from clarke_core._control.plant.servo_bus import (
    FACTORY_RETURN_DELAY,
    MOST_TURNS,
    SERVO_BAUD_RATES,
    TICKS_PER_SPOT_CHECK,
    carried_rate,
    check_baud_rate,
    check_turns,
    delay_is_in_the_way,
    speed_limits,
    zeroing_pose,
    zeroing_positions,
)
from clarke_core._control.plant.simulator import SimulatedActuators
from clarke_core._control.plant.sources import Sources
