"""Stages, and segments of every kind, on the running graph and with each driver."""

import contextlib
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import QUICK, RATE, until, until_at, without_figures
from numpy.testing import assert_allclose
from rclpy.duration import Duration
from servo_emulator import POSITION, Emulator, Servo
from test_demo import read_log
from test_own_driver import EXAMPLE, Board, start
from test_record import record, rows
from tracking import Tracked
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from clarke_core import ClarkeError, decode, encode, forward_kinematics, load_robot
from clarke_core._robot import check_limits
from clarke_interfaces.msg import ClarkeCoordinates, SegmentDisplacements
from clarke_nodes import Client
from clarke_nodes._ros import topics

sys.path.append(str(Path(__file__).parents[2] / "clarke_core/test"))
from any_robot import any_robot_data

SETTINGS = {key: QUICK[key] for key in ("limits", "control", "simulation", "safety")}
CATHETER = SETTINGS | {
    "stage": [
        {
            "name": "insertion",
            "slide": "z",
            "range": [0.02, 0.2],
            "velocity": 0.08,
            "acceleration": 1,
        },
        {
            "name": "roll",
            "turn": "z",
            "range": ["-540 deg", "540 deg"],
            "velocity": 8,
            "acceleration": 50,
        },
    ],
    "segments": [
        {"name": "shaft", "length": 0.1, "joints": 0},
        {"name": "flat", "length": 0.06, "joints": 2, "radius": 0.003},
        {"name": "tool", "length": 0.01, "rigid": True},
    ],
}
HOME, GOAL = np.array([0.02, 0, 0]), np.array([0.05, 7.0, -0.002])
# A lead screw of 8 mm a turn, a roll behind a gear, and one motor for both tendons.
ACTUATORS = [
    {"name": "bend", "joint": "flat_joint_1", "opposite": "flat_joint_2", "pulley_radius": 0.01},
    {"joint": "insertion", "pulley_radius": 0.008 / (2 * np.pi)},
    {"joint": "roll", "gear_ratio": 2, "direction": -1},
]
TURNED = np.array([-0.2, 3.75 * 2 * np.pi, -14.0])  # rad of each motor, from HOME to GOAL.


@pytest.mark.parametrize(("seed", "elastic"), [(0, False), (10, False), (18, False), (5, True)])
def test_a_random_robot_runs_on_the_graph(lab, seed, elastic):
    data = json.loads(json.dumps(any_robot_data(seed, elastic, **SETTINGS)))  # Without NumPy.
    file, robot = lab.write_robot(data), load_robot(data)
    options = ["--moves", "1", "--seed", str(seed), "--out"]
    demo = without_figures("clarke_bringup", "demo", "--lockstep", "--robot", file, *options, "ros")
    plain = without_figures("clarke_core", "simulate", file, *options, "core")
    assert [
        process.wait(300) for process in (lab.python(*demo), lab.python(*plain, ros=False))
    ] == [0, 0]
    log, expected = (read_log(lab.folder / name)[1] for name in ("ros", "core"))
    assert_allclose(log, expected, rtol=0, atol=1e-11)
    desired, actual = log[:, 1::3], log[:, 3::3]
    assert_allclose(actual[-1], desired[-1], atol=1e-4)
    q = encode(robot, desired)
    for row in q:
        check_limits(robot, row)
    progress = (q - q[0]) / (q[-1] - q[0])
    assert np.ptp(progress, axis=1).max() < 1e-9  # All are as far along at every tick.
    assert robot.stage
    for index, axis in enumerate(data["stage"]):
        assert np.abs(np.diff(q[:, index])).max() * RATE <= axis["velocity"] * (1 + 1e-9)
        assert np.abs(np.diff(q[:, index], 2)).max() * RATE**2 <= axis["acceleration"] * (1 + 1e-6)


def test_an_axis_and_a_planar_segment_take_goals_on_their_topics(lab):
    client, probe = lab.graph(CATHETER, layout="segment", lockstep=True).client(), lab.probe()
    assert {spec.segment for spec in lab.specs.values()} == {"", "insertion", "roll", "flat"}
    assert_allclose(client.state().goal, HOME)
    motion = probe.record(topics.MOTION)
    goals = {name: probe.publisher(topics.CLARKE_GOAL, name) for name in ("roll", "flat")}
    goals["roll"].publish(ClarkeCoordinates(twist=7.0))
    until_at(client, [0.02, 7, 0], atol=3e-4)
    goals["flat"].publish(ClarkeCoordinates(rho_re=-0.002))
    probe.publisher(topics.JOINTS_GOAL, "insertion").publish(SegmentDisplacements(extension=0.05))
    until_at(client, GOAL, atol=3e-4)
    for name, field, value in (("roll", "twist", 7), ("insertion", "extension", 0.05)):
        measured = probe.record(topics.CLARKE_MEASURED, name)
        assert getattr(until(measured.copy)[-1], field) == pytest.approx(value, abs=5e-4)
    for name, goal, words in (
        ("roll", {"rho_re": 0.1}, "rho_re is 0.1, but roll has none: it takes twist"),
        ("roll", {"twist": 10.0}, "roll would be at 572.958 deg"),
        ("flat", {"rho_im": 0.001}, "flat has none: it takes rho_re"),
    ):
        goals[name].publish(ClarkeCoordinates(**goal))
        until(lambda words=words: motion and words in motion[-1].refusal)

    client.stop()
    client.resume()
    assert_allclose(client.state().goal, GOAL, atol=3e-4)


def test_trajectories_and_tip_goals_move_the_stage(lab):
    client, probe = lab.graph(CATHETER, kinematics=True).settled_client(), lab.probe()
    robot, motion = lab.robot, probe.record(topics.MOTION)
    publisher = probe.publisher(topics.JOINT_TRAJECTORY)

    def send(names, *places):
        points = [
            JointTrajectoryPoint(
                positions=row[::-1].tolist(), time_from_start=Duration(seconds=i).to_msg()
            )
            for i, row in enumerate(places, start=1)
        ]
        publisher.publish(JointTrajectory(joint_names=names[::-1], points=points))

    send(robot.joint_names, *decode(robot, [(HOME + GOAL) / 2, GOAL]))
    until_at(client, GOAL, atol=3e-4)
    send(robot.coordinate_names, goal := np.array([0.04, 6.0, 0.002]))
    until_at(client, goal, atol=3e-4)
    send(["insertion", "roll", "flat_rho", "flat_joint_1"], np.zeros(4))
    until(lambda: motion and "both joints and coordinates" in motion[-1].refusal)

    client.move_tip(forward_kinematics(robot, [0.06, 7.0, 0.003]))
    assert_allclose(client.state().goal, [0.06, 7.0, 0.003], atol=1e-4)  # Not a turn back.


def test_mock_hardware_starts_at_home_and_gets_geared_commands(lab):
    commands = lab.probe().record(topics.DRIVER_COMMANDS["Float64MultiArray"])
    robot = CATHETER | {"hardware": {"driver": "ros2_control", "actuators": ACTUATORS}}
    client = lab.graph(robot, hardware=True, mock=True).client()
    assert_allclose(client.state().q, HOME, atol=1e-12)
    client.move_to(GOAL)
    until_at(client, GOAL, atol=1e-9)
    at_home = np.array([0, 2.5 * 2 * np.pi, 0])
    until(lambda: commands and np.allclose(commands[-1].data, at_home + TURNED))


def test_servos_drive_a_lead_screw_a_roll_of_many_turns_and_a_pair(lab):
    pytest.importorskip("dynamixel_sdk")
    from test_dynamixel import PATIENT, retry

    starts = {1: -5000, 2: 70_000, 3: 300}
    bus = Emulator(lab.folder / "port", {i: Servo(position) for i, position in starts.items()})
    lab.enter_context(contextlib.closing(bus))
    hardware = {"driver": "dynamixel", "dynamixel": {"port": str(bus.port)}, "actuators": ACTUATORS}
    statuses = lab.probe().record(topics.STATUS)
    lab.graph(CATHETER | {"hardware": hardware, "safety": {"timeout": PATIENT}}, hardware=True)
    until(lambda: statuses and "put insertion at 20 mm and roll at 0 deg" in statuses[-1].reason)
    retry(lab.enter_context(Client(lab.namespace, 60)).zero)
    client = lab.client()
    assert_allclose(client.state().q, HOME, atol=1e-6)
    with pytest.raises(ClarkeError, match="insertion would be at 0 mm"):
        client.move_to([0, 0, 0])
    client.move_to(GOAL)
    expected = list(starts.values()) + TURNED * 4096 / (2 * np.pi)
    until(lambda: np.allclose([bus.servos[i][POSITION] for i in starts], expected, rtol=0, atol=1))


def test_an_own_driver_may_start_just_outside_the_limits(lab):
    """The slide reads a little under its range, and the one tendon is slack."""
    segments = [{"name": "tip", "length": 0.06, "joints": 1, "radius": 0.003, "pretension": 0.001}]
    board = lab.enter_context(contextlib.closing(Board([0.01995, 0.0, 0.0])))
    robot = CATHETER | {"segments": segments, "hardware": {"driver": "custom"}}
    lab.graph(robot, hardware=True, kinematics=True)
    start(lab, EXAMPLE, robot=lab.file, port=board.port)
    client = lab.settled_client()
    assert_allclose(until(board.commands.copy)[0], [0.01995, 0, 0], atol=1e-9)
    lab.probe().publisher(topics.CLARKE_GOAL, "roll").publish(ClarkeCoordinates(twist=1.0))
    until_at(client, [0.01995, 1, -0.001], atol=1e-5)
    with pytest.raises(ClarkeError, match=r"insertion would be at 19\.8 mm"):
        client.move_to([0.0198, 1, 0])
    client.move_to([0.01995, 1, 0])
    until_at(client, [0.02, 1, 0], atol=1e-5)
    client.move_tip(forward_kinematics(lab.robot, [0.04, 1, 0.002]))
    until(lambda: np.allclose(board.commands[-1], [0.04, 1, 0.003], rtol=0, atol=1e-4))


def test_a_record_pairs_the_stage_with_the_marker_of_the_true_robot(lab):
    shaft, *others = CATHETER["segments"]
    truth = CATHETER | {"segments": [shaft | {"length": 0.11}, *others]}
    record(Tracked(lab, CATHETER, truth, lockstep=True), path := lab.folder / "log.csv", "6").wait(
        300
    )
    assert path.read_text().startswith("time,insertion,roll,flat_joint_1,flat_joint_2,tip_x")
    log = rows(path)
    assert len(log) == 6 and np.ptp(log[:, 1]) > 0.05 and np.ptp(log[:, 2]) > 1
    tips = forward_kinematics(load_robot(truth), encode(lab.robot, log[:, 1:5]))[:, :3, 3]
    assert_allclose(log[:, 5:8], tips, atol=2e-4)
