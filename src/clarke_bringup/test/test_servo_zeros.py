"""When the zeros of Dynamixel servos count, and when they are void."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from servo_bench import RADIAN, SPEED
from servo_bench import bench as bench
from servo_emulator import (
    INDIRECT,
    MODE,
    PROFILE,
    STARTUP,
    TORQUE,
)

from clarke_core import ClarkeError
from clarke_nodes._plants.dynamixel import bus, servos

ZEROS_V1 = Path(__file__).parent / "formats/v1/robot.zeros.json"


@pytest.mark.parametrize("indirect_data", [224, 208])
@pytest.mark.parametrize("restart", [False, True])
def test_a_power_cycle_is_seen_through_any_startup_configuration(bench, restart, indirect_data):
    bench.fit({1: -5000, 2: 70_000, 7: 300}, indirect_data=indirect_data)
    servo = bench.servos[2]
    servo[STARTUP] = 1
    driver = bench.run()
    servo.back_up()
    servo.reboot()
    assert (servo[PROFILE], servo[TORQUE]) == (SPEED, 1)
    driver = bench.start() if restart else driver
    with pytest.raises(servos.ServoFault, match="servo 2 has restarted"):
        driver.read()
    driver.write(np.zeros(3))
    assert len(servo.path) == 1


def test_a_servo_that_starts_with_torque_gets_no_goal_while_it_is_silent(bench):
    bench.servos[2][STARTUP] = 1
    driver = bench.run()
    bench.flaws = ["silence"]
    with pytest.raises(bus.LostPacket):
        driver.read()
    bench.servos[2].reboot()
    driver.write(np.full(3, 0.1))
    assert len(bench.servos[2].path) == 1


@pytest.mark.parametrize("modes", [[3], [3, 4]])
def test_a_change_of_mode_voids_the_zeros(bench, modes):
    bench.run().release()
    for address, value in [(TORQUE, 0), *((MODE, mode) for mode in modes)]:
        bench.servos[2].write(address, bytes([value]))
    for _ in range(2):
        with pytest.raises(servos.ServoFault, match=r"servo 2 .* lost its turn count"):
            bench.start().read()


def test_zeros_from_before_a_power_cycle_do_not_pass_for_later_ones(bench):
    bench.run()
    earlier = bench.file.read_text()
    bench.servos[2].reboot()
    bench.run()
    bench.file.write_text(earlier)
    with pytest.raises(servos.ServoFault, match="zeroed for another file"):
        bench.start().read()


def test_the_mark_is_not_written_through_an_indirect_address(bench):
    bench.servos[2][INDIRECT] = TORQUE
    with pytest.raises(ClarkeError, match="servo 2 has its Indirect Addresses in use"):
        bench.run()
    assert bench.each(TORQUE) == [0] * 3


def leave_as_released(bench):
    bench.fit({1: -5000, 2: 70_000, 7: -131_073}, mode=4)
    bench.file.write_bytes(ZEROS_V1.read_bytes())
    for servo in bench.servos.values():
        servo[PROFILE] = 2345


def test_zeros_of_format_1_outlast_their_token_in_profile_velocity(bench):
    leave_as_released(bench)
    for _ in range(2):
        assert_allclose(bench.start().read() * RADIAN, [391, -196, 196])
        assert bench.each(PROFILE) == [SPEED] * 3
    assert bench.file.read_bytes() == ZEROS_V1.read_bytes()


def test_a_token_that_a_backup_may_have_restored_does_not_count(bench):
    leave_as_released(bench)
    bench.servos[2].back_up()
    bench.servos[2].reboot()
    with pytest.raises(servos.ServoFault, match="servo 2 has restarted"):
        bench.start().read()
