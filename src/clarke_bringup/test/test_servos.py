"""The watchdog and the limits of Dynamixel servos."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from servo_bench import RADIAN, SPEED
from servo_bench import bench as bench
from servo_emulator import (
    DRIVE,
    GOAL,
    MODE,
    OFFSET,
    POSITION,
    PROFILE,
    PWM,
    PWM_LIMIT,
    TORQUE,
    WATCHDOG,
)

from clarke_core import ClarkeError
from clarke_nodes._plants.dynamixel import servos


def test_a_servo_with_a_homing_offset_is_never_armed(bench):
    bench.servos[2][OFFSET] = 1024
    bench.run()
    before = bench.each(POSITION)
    bench.wait(10)
    assert bench.each(POSITION) == before
    assert bench.each(WATCHDOG) == [-1, 0, -1] and not bench.servos[2].was_armed
    (warning,) = set(bench.warnings)
    assert "servo 2 has a Homing Offset of 1024" in warning and "set the offset to 0" in warning


@pytest.mark.parametrize("silence", [0, 10], ids=["armed", "running away"])
@pytest.mark.parametrize("drive_mode", [0, 4], ids=["no zero", "refused"])
def test_a_servo_that_was_left_armed_is_stopped_though_nothing_runs(bench, silence, drive_mode):
    servo = bench.servos[2]
    servo[MODE], servo[DRIVE], servo[OFFSET] = 4, drive_mode, -500
    servo[GOAL], servo[TORQUE], servo[WATCHDOG] = 70_000, 1, 50
    bench.wait(silence)
    before = servo[POSITION]
    assert (before != 70_000) == bool(silence)
    with pytest.raises(ClarkeError, match=r"no zero|Drive Mode"):
        bench.start().read()
    bench.wait(10)
    assert (servo[POSITION], servo[WATCHDOG], servo[TORQUE]) == (before, 0, 1)


def test_an_offset_that_is_set_while_the_robot_waits_is_seen(bench):
    driver = bench.start()
    driver.zero(np.zeros(3))
    driver.read()
    bench.servos[2].write(OFFSET, struct.pack("<i", 200))
    with pytest.raises(ClarkeError, match="servo 2 has another Homing Offset"):
        bench.tick(driver, 0)
    assert bench.each(TORQUE) == bench.each(WATCHDOG) == [0, 0, 0]


@pytest.mark.parametrize("silence", [0, 10], ids=["armed", "tripped"])
def test_release_holds_the_position_disarms_and_keeps_the_zeros(bench, silence):
    driver = bench.run()
    before = bench.each(POSITION)
    bench.servos[2].blocked = True
    driver.write(np.array([0.1, 0.2, 0.1]))
    bench.wait(silence)
    driver.release()
    bench.servos[2].blocked = False
    bench.wait(10)
    assert bench.each(POSITION) == before
    assert (bench.each(WATCHDOG), bench.each(TORQUE)) == ([0] * 3, [1] * 3)
    assert_allclose(bench.start().read(), 0.1, atol=1 / RADIAN)


def test_release_disarms_the_others_when_a_servo_is_gone(bench):
    driver = bench.run()
    del bench.servos[1]
    with pytest.raises(ClarkeError, match="servo 1 does not answer"):
        driver.release()
    assert bench.each(WATCHDOG) == [0, 0]


@pytest.mark.parametrize(("effort", "pwm"), [({}, 500), ({"effort_limit": "25 %"}, 200)])
def test_servos_move_only_within_their_limits(bench, effort, pwm):
    for servo in bench.servos.values():
        servo[MODE], servo[PWM_LIMIT], servo[PWM] = 4, 800, 500
    bench.run(**effort)
    assert [servo.limits for servo in bench.servos.values()] == [{(SPEED, pwm)}] * 3


@pytest.mark.parametrize(("gear_ratio", "speed"), [(1e-6, 1), (2, 167), (1000, 1999)])
def test_the_speed_limit_follows_the_gearing_and_is_never_none(bench, gear_ratio, speed):
    bench.run(gear_ratio=gear_ratio, direction=-1)
    assert bench.each(PROFILE) == [speed] * 3


@pytest.mark.parametrize("restart", [False, True])
def test_after_a_trip_the_limits_come_back_and_the_zeros_stay(bench, restart):
    driver = bench.run(effort_limit=0.4)
    bench.wait(10)
    assert bench.each(PROFILE) == [0] * 3
    if restart:
        driver = bench.start(effort_limit=0.4)
    else:
        with pytest.raises(servos.ServoFault, match="the bus watchdog has stopped servo 1"):
            driver.read()
    bench.tick(driver, 0.2)
    assert_allclose(driver.read(), 0.2, atol=1 / RADIAN)
    assert [servo.limits for servo in bench.servos.values()] == [{(SPEED, 354)}] * 3
    assert bench.each(WATCHDOG) == [50] * 3
