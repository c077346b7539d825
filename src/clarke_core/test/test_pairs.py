"""Two opposite tendons on one motor: the file, the driver's positions, the guard, the simulator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import paired_data

from clarke_core import ClarkeError, Guard, GuardState, decode, load_robot, plan_move, sample
from clarke_core._control.plant import (
    PlantGuard,
    SimulatedActuators,
    actuator_map,
    check_travel,
    driver_travel,
    thresholds,
)
from clarke_core._control.tracking import TrueRobot
from clarke_core._formats.files import save_robot
from clarke_core._tools.cli.main import main

ELASTIC = {"stiffness": {"bending": 0.004, "torsion": 0.003, "joints": 3000}}


def follow(guard, positions, q, ticks=300):
    """Return every command, to motors that do as they are told."""
    commands = [positions]
    for _ in range(ticks):
        guard.observe(commands[-1])
        commands.append(guard.command(q))
    return np.array(commands[1:])


@pytest.mark.parametrize(
    ("segment", "actuator", "cause"),
    [
        ({}, {"opposite": "segment_1_joint_2"}, "90 deg apart, not 180; segment_1_joint_3 is"),
        ({}, {"opposite": "segment_1_joint_1"}, "0 deg apart"),
        ({}, {"opposite": "segment_2_joint_3"}, "different segments; segment_1_joint_3 is"),
        ({}, {"opposite": "segment_1_joint_9"}, "unknown actuated joint"),
        ({"radius": [0.01, 0.01, 0.009, 0.01]}, {}, "radii are 10 and 9 mm; no joint of segment_1"),
        ({"angles": ["0 deg", "90 deg", "179 deg", "270 deg"]}, {}, "179 deg apart"),
        ({"twist": [-1, 1]}, {"opposite": "segment_1_twist"}, "segment_1_twist is neither"),
        ({}, {"joint": "segment_1_joint_4", "opposite": "segment_1_joint_2"}, "joint_4' twice"),
    ],
)
def test_a_pair_that_is_not_opposite_is_refused(segment, actuator, cause):
    data = paired_data()
    data["segments"][0] |= segment
    data["hardware"]["actuators"][0] |= actuator
    with pytest.raises(ClarkeError, match=r"hardware\.actuators") as refusal:
        load_robot(data)
    assert cause in str(refusal.value)


def test_chambers_have_no_pairs_and_half_a_list_is_told_of_them():
    with pytest.raises(ClarkeError, match="needs actuation: displacements"):
        load_robot(paired_data(actuation="lengths"))
    data = paired_data()
    for actuator in data["hardware"]["actuators"]:
        del actuator["opposite"]
    with pytest.raises(ClarkeError, match=r"lack segment_1_joint_3; .* `opposite`"):
        load_robot(data)


def test_check_says_what_a_pair_cannot_do_and_a_saved_file_keeps_its_pairs(tmp_path, capsys):
    robot = load_robot(paired_data(keys={"pretension": 0.002}, actuator={"pretension": 0.001}))
    save_robot(robot, path := tmp_path / "robot.yaml")
    assert load_robot(path) == robot
    assert main(["check", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "actuators: 4 " in printed
    assert "motor_3 winds segment_2_joint_1 against segment_2_joint_3" in printed
    assert "with a pretension of 3 mm" in printed
    assert "by hand" in printed
    assert "not detected" in printed


def test_a_motor_turns_by_its_joint_and_neither_by_pretension_nor_by_a_common_offset():
    keys = {"pretension": 0.002, "offsets": [0.003, 0.001, 0.001, 0.001]}
    data = paired_data(1, keys=keys, actuator={"pulley_radius": 0.02, "pretension": 0.001})
    first, second = data["hardware"]["actuators"]
    first |= {"zero": 5, "direction": -1}
    second |= {"joint": "segment_1_joint_4", "opposite": "segment_1_joint_2", "gear_ratio": 3}
    data["hardware"]["actuators"].reverse()
    guard = Guard(load_robot(data), on_hardware=True)
    assert guard.names == ("motor_2", "motor_1")
    commands = follow(guard, np.array([0, 5 - 0.001 / 0.02]), [0.004, 0.006])
    assert_allclose(guard.anchor, 0, atol=1e-15)
    assert_allclose(commands[-1], [3 * -0.006 / 0.02, 5 - (0.004 + 0.001) / 0.02])
    assert_allclose(guard.measured, [0.004, 0.006])


@pytest.mark.parametrize(("joints", "pairs"), [(4, 2), (4, 1), (6, 3), (6, 1), (8, 3)])
def test_the_robot_is_adopted_where_it_is_and_reaches_its_goal(joints, pairs):
    robot = load_robot(paired_data(2, joints, pairs))
    guard, goal = Guard(robot, on_hardware=True), sample(robot, 1, 0)[0]
    found = np.random.default_rng(joints).uniform(-0.002, 0.002, len(guard.names))
    guard.observe(found)
    assert_allclose(guard.command(guard.anchor), found, rtol=0, atol=1e-15)
    commands = follow(guard, found, goal)
    assert guard.state == GuardState.RUNNING
    assert np.abs(np.diff(commands, axis=0)).max() <= 0.02 / 100 + 1e-15
    assert_allclose(guard.measured, goal, atol=1e-12)


def test_a_rounded_pi_is_opposite_and_leaves_no_error_for_the_guard():
    robot = load_robot(paired_data(1, keys={"angles": [0, 1.57, 3.14, 4.71]}))
    guard = Guard(robot, on_hardware=True)
    follow(guard, np.zeros(2), [0.01, -0.015])
    assert guard.state == GuardState.RUNNING
    assert_allclose(guard.measured, [0.01, -0.015], atol=1e-7)


@pytest.mark.parametrize("on_hardware", [False, True])
def test_a_command_to_pull_both_tendons_of_a_pair_moves_nothing(on_hardware):
    guard = PlantGuard(load_robot(paired_data(1)), on_hardware)
    sent = np.zeros(4)
    for _ in range(100):
        guard.observe(sent)
        sent = guard.command([0.005, 0.004, 0.003, 0.004])
    assert guard.state == GuardState.RUNNING
    assert_allclose(sent, [0.001, 0, -0.001, 0], atol=1e-15)


def test_travel_is_the_motors_and_need_not_be_even():
    actuator = {"travel": [-0.002, 0.01], "pulley_radius": 0.01, "direction": -1}
    robot = load_robot(paired_data(1, actuator=actuator, keys={"pretension": 0.003}))
    assert_allclose(driver_travel(robot), [[-1, -1], [0.2, 0.2]])
    limits = thresholds(robot, on_hardware=True)
    check_travel(robot, limits, plan_move(robot, [0, 0], [0.009, -0.0019]))
    with pytest.raises(ClarkeError, match="would pass its travel by 1 mm"):
        check_travel(robot, limits, plan_move(robot, [0, 0], [0, -0.003]))
    for q, stop in (([0.02, 0], -1), ([-0.02, 0], 0.2)):
        guard = Guard(robot, on_hardware=True)
        assert_allclose(follow(guard, np.zeros(2), q)[-1], [stop, 0], atol=1e-9)
        assert "beyond its travel" in guard.reason


def test_pretension_is_refused_where_every_motor_has_a_pair():
    guard = Guard(load_robot(paired_data(keys={"pretension": 0.002})), on_hardware=True)
    follow(guard, np.zeros(4), np.zeros(4), 3)
    with pytest.raises(ClarkeError, match="tighten them by hand"):
        guard.pretension()


def test_pretension_tightens_the_tendons_that_have_motors_of_their_own():
    guard = Guard(load_robot(paired_data(1, pairs=1, keys={"pretension": 0.002})), on_hardware=True)
    follow(guard, np.zeros(3), [0, 0], 3)
    guard.pretension()
    assert_allclose(follow(guard, np.zeros(3), [0, 0])[-1], [0, 0.002, 0.002], atol=1e-12)


def test_a_third_pair_shows_a_stuck_motor_and_a_fourth_names_it():
    for joints, who in ((6, "a joint of segment_1"), (8, "segment_1_joint_2 or segment_1_joint_6")):
        guard = Guard(load_robot(paired_data(1, joints)), on_hardware=True)
        positions = np.zeros(joints // 2)
        while guard.state != GuardState.HOLD:
            guard.observe(positions * (np.arange(len(positions)) != 1))
            positions = guard.command([0.002, 0.002])
        assert guard.reason.startswith(f"{who} is slack, stuck or broken")


@pytest.mark.parametrize("kind", ["stuck", "slack", "broken"])
def test_the_simulator_measures_the_motor_and_so_sees_only_a_stuck_tendon(kind):
    robot = load_robot(paired_data(1))
    plant, goal = SimulatedActuators(robot, 0), decode(robot, [-0.008, 0.004])
    plant.inject(kind, "segment_1_joint_3")
    plant.send(goal)
    for _ in range(300):
        plant.step()
    measured = plant.measure()
    assert_allclose(measured[:2], -measured[2:], rtol=0, atol=0)
    assert_allclose(measured, goal * ([0, 1, 0, 1] if kind == "stuck" else 1), atol=1.1e-4)
    assert plant.position[2] < goal[2] - 0.002


def test_a_simulated_truth_keeps_its_own_tension_in_each_pair():
    truth = load_robot(paired_data(1, keys=ELASTIC | {"pretension": 0.0005}))
    robot = load_robot(paired_data(1, keys={"offsets": [0.002, 0, 0.002, 0]}))
    joints = decode(robot, [0.008, 0.003])
    seen, own = (TrueRobot(r, truth, "model", joints).marker for r in (robot, truth))
    assert_allclose(seen, own, atol=1e-12)


def test_each_motor_is_one_position_of_the_driver():
    robot = load_robot(paired_data(3, 6, 2))
    mapping, joints = actuator_map(robot), decode(robot, sample(robot, 1, 1)[0])
    assert mapping.to_driver(joints).shape == (12,)
    assert_allclose(mapping.from_driver(mapping.to_driver(joints)), joints, atol=1e-15)
