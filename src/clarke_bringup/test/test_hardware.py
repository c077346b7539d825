"""The bridge, and what it makes of a driver's states."""

import random

import numpy as np
import pytest
from driver import FOUND, HARDWARE, STEP, Driver
from harness import QUICK, until, until_at
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, decode
from clarke_nodes._ros import topics


def test_nothing_is_sent_before_a_measurement_and_then_exactly_that(lab):
    probe = lab.probe()
    driver, ticks = Driver(probe), probe.record(topics.TICK)
    driver.distort = lambda _: None
    lab.graph(HARDWARE, hardware=True)
    until(lambda: len(ticks) > 100)
    assert not driver.commands
    assert "waiting for the first measurement" in ticks[-1].status.reason
    driver.distort = lambda state: state
    assert_allclose(lab.client().state().q, FOUND)
    until(lambda: len(driver.commands) > 50)
    assert_allclose(np.array(driver.commands) - driver.found, 0, atol=1e-15)


def shuffle_and_add(state):
    pairs = [*zip(state.name, state.position, strict=True), ("gripper", float("nan"))]
    random.Random(state.header.stamp.nanosec).shuffle(pairs)
    state.name, state.position = map(list, zip(*pairs, strict=True))
    return state


def scramble_stamp(state):
    state.header.stamp.sec = random.Random(state.header.stamp.nanosec).randrange(2**31)
    return state


@pytest.mark.parametrize("distort", [shuffle_and_add, scramble_stamp])
def test_order_extra_joints_and_wild_stamps_do_no_harm(lab, distort):
    driver, client = Driver(lab.probe()), lab.graph(HARDWARE, hardware=True).client()
    client.move_to(-FOUND, wait=False)
    driver.distort = distort
    client.wait()
    until_at(client, -FOUND, atol=1e-5)
    driver.assert_safe(lost=0)


def drop_joint(state):
    state.name, state.position = state.name[:-1], state.position[:-1]
    return state


def make_nan(state):
    state.position[2] = float("nan")
    return state


def freeze_stamp(state):
    state.header.stamp.sec, state.header.stamp.nanosec = 5, 0
    return state


def stall(state):
    for i in range(5):
        state.position[i] += 0.02
    return state


@pytest.mark.parametrize(
    ("distort", "words"),
    [
        (lambda _: None, "stale measurements"),
        (drop_joint, "stale measurements: .*segment_2_joint_3"),
        (make_nan, "stale measurements: .*segment_1_joint_"),
        (freeze_stamp, "stale measurements"),
        (stall, "tracking error: segment_1_joint"),
        (None, "stop service"),
    ],
)
def test_a_fault_aborts_the_goal_and_holds_until_resume(lab, distort, words):
    probe = lab.probe()
    driver, errors = Driver(probe), probe.errors()
    client = lab.graph(HARDWARE, hardware=True).client()
    driver.begin_move(client)
    if distort:
        driver.distort = distort
    else:
        client.stop()
    with pytest.raises(ClarkeError, match=f"move aborted: .*{words}"):
        client.wait()
    until(errors)
    driver.distort = lambda state: state
    with pytest.raises(ClarkeError, match="holds until resume"):
        client.move_to(FOUND)
    until(lambda: np.array_equal(client.state().joints, driver.position))
    driver.assert_resumes_in_place(client)


def test_hardware_that_froze_behind_fresh_stamps_is_caught_by_the_tracking_tolerance(lab):
    probe, tolerance = lab.probe(), 0.003
    driver, errors = Driver(probe), probe.errors()
    robot = HARDWARE | {"safety": HARDWARE["safety"] | {"tracking_tolerance": tolerance}}
    client = lab.graph(robot, hardware=True).client()
    frozen = driver.freeze()
    client.move_to(1.2 * FOUND)  # The limit: within the tolerance, nothing shows.
    assert not client.state().hold
    with pytest.raises(ClarkeError, match=r"aborted: tracking error: .* the hardware is frozen"):
        client.move_to(-FOUND, duration=4)
    assert "the hardware is frozen" in until(errors)[0]
    # The commands go back, so that the hardware does not jump when it wakes.
    until(lambda: np.allclose(driver.position, frozen, rtol=0, atol=1e-9))
    assert tolerance <= np.abs(np.array(driver.commands) - frozen).max() <= tolerance + 2 * STEP
    driver.assert_resumes_in_place(client)


def test_a_clock_that_stands_still_stops_no_move(lab):
    driver = Driver(lab.probe())
    client = lab.graph(HARDWARE, hardware=True, use_sim_time=True).client()
    client.move_to(-FOUND)
    until_at(client, -FOUND, atol=1e-6)
    assert_allclose(driver.position - driver.found, decode(lab.robot, -2 * FOUND), atol=1e-5)


def test_a_goal_beyond_travel_is_refused(lab):
    hardware = {"driver": "ros2_control", "defaults": {"travel": [-0.005, 0.005]}}
    client = lab.graph(QUICK | {"hardware": hardware}, hardware=True, mock=True).client()
    with pytest.raises(ClarkeError, match="segment_1_joint_1 would pass its travel by 1 mm"):
        client.move_to([0.006, 0, -0.002, 0])


@pytest.mark.parametrize("command_type", ["Float64MultiArray", "JointState"])
def test_the_actuator_map_and_routing_reach_the_driver(lab, command_type):
    joints = [f"segment_{s}_joint_{j + 1}" for s, count in ((1, 5), (2, 3)) for j in range(count)]
    hardware = {
        "driver": "ros2_control",
        "command_type": command_type,
        "defaults": {"pulley_radius": 0.01, "direction": -1, "zero": 3},
        "actuators": [{"joint": j, "name": f"motor_{i}"} for i, j in enumerate(joints[::-1])],
    }
    commands = lab.probe().record(topics.DRIVER_COMMANDS[command_type])
    client = lab.graph(QUICK | {"hardware": hardware}, hardware=True, mock=True).client()
    client.move_to(FOUND)
    expected = 3 - 100 * decode(lab.robot, FOUND)[::-1]
    field = "position" if command_type == "JointState" else "data"
    until(lambda: commands and np.allclose(getattr(commands[-1], field), expected, atol=1e-12))
    assert field == "data" or commands[-1].name[0] == "motor_0"
