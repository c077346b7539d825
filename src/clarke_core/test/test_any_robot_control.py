"""The control loop, the guard and the actuators of robots with a stage, and of every segment."""

import json
import math
import re

import numpy as np
import pytest
import yaml
from any_robot import any_robot
from numpy.testing import assert_allclose

from clarke_core import (
    ClarkeError,
    Controller,
    Guard,
    GuardState,
    decode,
    encode,
    load_robot,
    plan_move,
    simulate,
)
from clarke_core._control.law import control_loop, propose_gains
from clarke_core._control.plant import SimulatedActuators, check_turns, zeroing_pose
from clarke_core._control.runs import random_moves
from clarke_core._robot import check_limits
from clarke_core._tools.cli.main import main

STAGE = [
    {"name": "insertion", "slide": "z", "range": [0.02, 0.3], "velocity": 0.05, "acceleration": 1},
    {
        "name": "roll",
        "turn": "z",
        "range": ["-720 deg", "720 deg"],
        "velocity": 2,
        "acceleration": 9,
    },
]
FLAT = {"name": "flat", "length": 0.06, "joints": 2, "radius": 0.003, "pretension": 0.001}
SHAFT = {"name": "shaft", "length": 0.1, "joints": 0}
HOME = [0.02, 0, 0]


def catheter(**sections):
    return load_robot({"stage": STAGE, "segments": [SHAFT, FLAT], **sections})


def geared(**roll):
    """A lead screw of 4 mm a turn, a roll behind a gear, and a motor for each tendon."""
    actuators = [
        {"joint": "flat_joint_1"},
        {"joint": "roll", "gear_ratio": 3, "direction": -1, **roll},
        {"joint": "flat_joint_2"},
        {"joint": "insertion", "pulley_radius": 0.004 / (2 * math.pi)},
    ]
    defaults = {"pulley_radius": 0.01, "pretension": 0.0005}
    return {"driver": "dynamixel", "defaults": defaults, "actuators": actuators}


def running(robot, positions, on_hardware=False):
    guard = Guard(robot, on_hardware=on_hardware)
    guard.observe(positions)
    guard.command(guard.anchor)
    return guard


@pytest.mark.parametrize("seed", range(14))
def test_a_simulated_robot_starts_within_its_limits_and_follows_its_moves(seed):
    robot = any_robot(seed, control={"rate": 25, "kp": 2, "feedforward": 0.22})
    check_limits(robot, encode(robot, SimulatedActuators(robot, seed).position))
    (move,) = random_moves(robot, 1, seed)
    run = simulate(robot, move, seed)
    assert not run.stopped
    in_metres = [0.01 if robot._joint_blocks[name].is_angle else 1 for name in robot.joint_names]
    assert_allclose((run.actual - run.desired) * in_metres, 0, atol=5e-4)
    assert_allclose(run.desired[-1], decode(robot, move.goal), atol=1e-12)
    own = simulate(robot, move, seed, controller=Controller(robot, on_hardware=False).step)
    assert_allclose(own.actual, run.actual, atol=1e-12)


def test_an_axis_has_a_controller_and_a_passive_segment_has_none():
    robot = catheter(control={"kp": [[2, 1], [0, 4]]})
    assert_allclose(Controller(robot, "roll", on_hardware=False).step([1.0], [0.9]), [1.3])
    with pytest.raises(ClarkeError, match="shaft has no joints"):
        Controller(robot, "shaft", on_hardware=False)


def test_noise_and_backlash_reach_a_turning_axis_as_on_a_pulley():
    simulation = {"noise": 0.0002, "backlash": 0.001, "time_constant": 0}
    robot = catheter(simulation=simulation, control={"kp": 0})
    plant = SimulatedActuators(robot, 0)
    noise = np.array([plant.measure() - plant.position for _ in range(500)])
    assert_allclose(np.abs(noise).max(axis=0), [0.0002, 0.02, 0.0002, 0.0002], rtol=0.02)
    plant.send(np.array([0.1, 1, 0, 0]))
    plant.step()
    assert_allclose(plant.position, [0.0995, 0.95, 0, 0], atol=1e-12)


@pytest.mark.parametrize("kind", ["stuck", "broken"])
@pytest.mark.parametrize(
    ("axis", "unit", "tolerance"), [("insertion", "mm", 15.2), ("roll", "deg", 35.5)]
)
def test_a_failed_axis_stays_and_is_named_in_its_unit(kind, axis, unit, tolerance):
    """The tolerance is the way of 0.3 s, and twice the noise."""
    robot = catheter(simulation={"faults": [{"kind": kind, "joint": axis, "time": 2}]})
    run = simulate(robot, plan_move(robot, HOME, [0.25, 10, 0.002]))
    words = rf"{axis} is ([\d.]+) {unit} from its command, and the tolerance is {tolerance} {unit}"
    assert tolerance <= float(re.search(words, run.stopped)[1]) < 1.1 * tolerance
    assert np.ptp(run.actual[run.time > 2, robot.joint_names.index(axis)]) == 0


def test_an_axis_whose_name_ends_like_a_twist_is_in_millimetres():
    stage = [{"name": "anti_twist", "slide": "x", "range": [0, 0.1]}]
    guard = running(catheter(stage=stage, hardware={"driver": "custom"}), [0.2, 0, 0], True)
    assert guard.reason == "anti_twist is 98 mm beyond its travel"


def test_the_guard_keeps_each_axis_to_its_own_step_and_near_its_range():
    robot = catheter(hardware={"driver": "custom"})
    for index, step, end in ((0, 0.001, 0.302), (1, 0.04, 4 * math.pi + 0.2)):
        start = np.array([0.29, 12, 0.001, 0.001])
        guard, goal, sent = running(robot, start, on_hardware=True), [0.29, 12, 0], [start]
        goal[index] = 100
        while guard.state == GuardState.RUNNING:
            guard.observe(sent[-1])
            sent.append(guard.command(goal))
        way = np.array(sent)[:, index]
        assert_allclose([np.diff(way).max(), way.max()], [step, end])
        assert re.search(("insertion is 1 mm", "roll is 2.29 deg")[index], guard.reason)


def test_gearing_and_pretension_leave_the_stage_alone():
    robot = catheter(hardware=geared())
    sent = np.array([0, 0, 0, 0.02 / 0.004 * 2 * math.pi])
    guard = running(robot, sent, on_hardware=True)
    assert_allclose(guard.anchor, HOME, atol=1e-12)
    guard.pretension()
    for _ in range(500):
        guard.observe(sent)
        sent = guard.command([0.1, 3 * math.pi, 0.002])
    assert_allclose(sent, [0.35, -9 * math.pi, -0.05, 25 * 2 * math.pi])
    with pytest.raises(ClarkeError, match="pretension is for tendons: use zero to shift an axis"):
        catheter(hardware=geared(pretension=0.001))


def test_a_single_tendon_gets_its_pretension_from_the_first_goal():
    robot = load_robot({"segments": [FLAT | {"joints": 1}], "hardware": {"driver": "custom"}})
    guard, sent = running(robot, [0.0], on_hardware=True), [0.0]
    with pytest.raises(ClarkeError, match="no tendon pulls against another"):
        guard.pretension()
    move = plan_move(robot, guard.anchor, [0.002])
    for q in move.position(np.arange(0, move.duration + 0.01, 0.01)):
        guard.observe(sent)
        sent = guard.command(q)
    assert_allclose(sent, [0.003])


def test_a_planar_segment_with_a_joint_to_spare_shows_a_residual():
    segment = FLAT | {"angles": ["0 deg", "0 deg", "180 deg"], "radius": [0.003, 0.005, 0.004]}
    del segment["joints"]
    guard = running(load_robot({"segments": [segment]}), np.zeros(3))
    for _ in range(50):
        guard.observe([0.002, 0, 0])
        guard.command([0])
    assert "a joint of flat is slack, stuck or broken" in guard.reason


@pytest.mark.parametrize("is_faulty", [False, True])
def test_the_lag_of_a_passed_segment_is_no_residual(is_faulty):
    through = {"first": [0.008, 0.002, 0.008, 0.002, 0.008, 0.002, 0.002]}
    segments = [
        {"name": "first", "length": 0.1, "joints": 3, "radius": 0.008},
        {"name": "second", "length": 0.1, "joints": 7, "radius": 0.005, "through": through},
    ]
    robot = load_robot({"routing": "coupled", "segments": segments})
    guard, error = running(robot, np.zeros(10)), decode(robot, [0.0025, 0, 0, 0])
    for _ in range(50):
        guard.observe(error - 0.002 * is_faulty * np.eye(10)[4])
        guard.command(np.zeros(4))
    assert ("second_joint_2 is slack" in guard.reason) if is_faulty else not guard.reason


def test_servos_are_zeroed_at_home_and_count_only_so_many_turns():
    robot = catheter(hardware=geared())
    assert zeroing_pose(robot).endswith("put insertion at 20 mm and roll at 0 deg")
    check_turns(robot)
    with pytest.raises(ClarkeError, match="the range of roll takes 300 turns"):
        check_turns(catheter(hardware=geared(gear_ratio=150)))


def test_tuning_goes_by_the_part_that_noise_harms_most():
    def kp(**keys):
        robot = load_robot(keys)
        return propose_gains(robot, control_loop(robot, on_hardware=False), 0).kp

    one_tendon, slow = [FLAT | {"joints": 1}], {"slide": "z", "range": [0, 1], "velocity": 0.002}
    as_slow = kp(segments=one_tendon, limits={"velocity": 0.002})
    assert kp(stage=[slow], segments=[SHAFT, FLAT]) == as_slow < kp(segments=one_tendon)
    assert kp(stage=STAGE, segments=[SHAFT, FLAT]) == kp(segments=[FLAT])


@pytest.mark.parametrize("segments", [[SHAFT, FLAT], [SHAFT | {"body_radius": 0.004}]])
def test_the_report_gives_each_axis_in_its_unit(segments, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("clarke_core._tools.cli.run_report._FIGURES", {})
    (file := tmp_path / "robot.yaml").write_text(yaml.dump({"stage": STAGE, "segments": segments}))
    assert main(["simulate", str(file), "--moves", "1", "--out", str(tmp_path)]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    log = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1)
    desired, errors = log[:, 1::3], log[:, 3::3] - log[:, 1::3]
    speeds = np.gradient(desired, 0.01, axis=0)
    summary = json.loads((tmp_path / "summary.json").read_text())
    for index, (axis, scale) in enumerate(zip(STAGE, (1e3, math.degrees(1)), strict=True)):
        error, speed = errors[:, index], speeds[:, index]
        truth = [np.sqrt(np.mean(error**2)), abs(error).max(), abs(speed).max(), axis["velocity"]]
        truth += [abs(np.gradient(speed, 0.01)).max(), axis["acceleration"]]
        printed = re.findall(rf"([\d.]+) {('mm', 'deg')[index]}", lines[axis["name"]])
        assert_allclose(np.array(printed, dtype=float) / scale, truth, rtol=0.01)
        assert summary["stage"][axis["name"]]["rms_error"] == pytest.approx(truth[0])
    assert summary["max_error"] == pytest.approx(abs(errors[:, 2:]).max(initial=0))
    assert summary["peak_velocity"] == pytest.approx(abs(speeds[:, 2:]).max(initial=0), rel=0.01)
    assert ("tracking" in lines) == (FLAT in segments)
