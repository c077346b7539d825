"""Every way to ask for a move, on one running robot."""

import json

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, TwistStamped
from harness import RATE, Lab, until
from numpy.testing import assert_allclose
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from clarke_core import ClarkeError, decode, forward_kinematics
from clarke_interfaces.msg import ClarkeCoordinates, SegmentDisplacements
from clarke_interfaces.srv import ForwardKinematics, InverseKinematics
from clarke_nodes import Client
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, pose_message, target_message

START = np.array([0.008, 0.0, -0.008, 0.002])
GOAL = np.array([0.006, -0.004, 0.0, 0.008])


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("moves")) as lab:
        yield lab.graph(kinematics=True), lab.settled_client()


@pytest.fixture
def client(running):
    running[1].move_to(START)
    return running[1]


@pytest.fixture
def robot(running):
    return running[0].robot


@pytest.fixture
def probe(running, lab):
    lab.namespace = running[0].namespace
    return lab.probe()


@pytest.fixture
def setpoints(client, probe, robot):
    """Yield a function that returns the setpoints (ticks, 3, dof), checked for limits and steps."""
    ticks = probe.record(topics.TICK)
    streams = [probe.record(topics.CLARKE_DESIRED, s.name) for s in robot.segments]
    until(lambda: ticks and all(streams))

    def checked():
        now = probe.node.get_clock().now().nanoseconds  # The probe may lag behind the client.
        until(lambda: all(nanoseconds(s[-1].header.stamp) >= now for s in (ticks, *streams)))
        parts = [{nanoseconds(m.header.stamp): m for m in list(stream)} for stream in streams]
        index = {nanoseconds(tick.header.stamp): tick.index for tick in list(ticks)}
        stamps = sorted(set(index).intersection(*parts))
        rows = [[[p[s].position, p[s].velocity, p[s].acceleration] for p in parts] for s in stamps]
        states = np.array(rows)[..., :2].transpose(0, 2, 1, 3).reshape(len(rows), 3, -1)
        joints, limits = decode(robot, states), np.array([[0.04], [0.2]]) * (1 + 1e-9)
        seconds = np.diff([index[stamp] for stamp in stamps])[:, None, None] / RATE
        assert np.all(np.abs(joints[:, 1:]) <= limits)
        assert np.all(np.abs(np.diff(joints[:, :2], axis=0)) <= limits * seconds)
        return states

    return checked


def arrives(client, goal):
    until(lambda: np.allclose(client.state().goal, goal, rtol=0, atol=1e-12))
    client.wait()
    assert_allclose(client.state().q, goal, atol=2e-4)


@pytest.mark.parametrize("profile", ["polynomial", "paper", "time_optimal"])
def test_all_segments_start_and_end_together(client, setpoints, profile):
    if profile == "time_optimal":
        pytest.importorskip("ruckig")
    client.move_to(GOAL, profile=profile)
    moving = setpoints()[:, 1] != 0
    assert moving.any()
    assert np.array_equal(moving[:, 0], moving[:, 3])
    arrives(client, GOAL)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ([0, 0, 0], r"move refused: .*shape \(3,\)"),
        ([0, 0, 0.0183, 0], "move refused: segment_2 would bend 131.1 deg"),
    ],
)
def test_a_bad_goal_is_refused_and_the_move_goes_on(running, client, goal, words):
    with Client(running[0].namespace) as other:
        client.move_to(GOAL, duration=2, wait=False)
        with pytest.raises(ClarkeError, match=words):
            other.move_to(goal)
    client.wait()
    arrives(client, GOAL)


def test_one_message_on_a_goal_topic_moves_that_segment(client, probe, robot):
    publisher = probe.publisher(topics.CLARKE_GOAL, "segment_2")
    motion = probe.record(topics.MOTION)
    publisher.publish(ClarkeCoordinates(rho_re=float("nan")))
    until(lambda: motion and "segment_2_rho_re" in motion[-1].refusal)
    publisher.publish(ClarkeCoordinates(rho_im=0.008))
    arrives(client, [*START[:2], *GOAL[2:]])
    pretensioned = decode(robot, GOAL)[:5] + 0.001
    message = SegmentDisplacements(displacements=pretensioned.tolist())
    probe.publisher(topics.JOINTS_GOAL, "segment_1").publish(message)
    arrives(client, GOAL)


def test_via_points_are_passed_at_speed(client, setpoints):
    client.move_to(-START, via=[GOAL], duration=2)
    states = setpoints()
    nearest = np.abs(states[:, 0] - GOAL).max(axis=1).argmin()
    assert_allclose(states[nearest, 0], GOAL, atol=1e-3)
    assert np.abs(states[nearest, 1]).max() > 0.003


def test_tip_goals_free_straight_and_out_of_reach(client, setpoints, robot):
    begin = forward_kinematics(robot, START)[:3, 3]
    step = np.array([0.004, 0.02, -0.003])
    client.move_tip(begin + step, straight=True, timeout=300)
    offsets = forward_kinematics(robot, setpoints()[:, 0])[:, :3, 3] - begin
    assert np.linalg.norm(np.cross(offsets, step), axis=1).max() < 1e-4 * np.linalg.norm(step)
    assert_allclose(offsets[-1], step, atol=1e-5)
    with pytest.raises(ClarkeError, match="out of reach"):
        client.move_tip([0, 0, 1])
    client.move_tip(forward_kinematics(robot, GOAL))
    assert_allclose(client.state().goal, GOAL, atol=1e-6)


def test_the_kinematics_services_and_the_pose_topic(client, probe, robot):
    pose = forward_kinematics(robot, GOAL)
    forward = probe.call(ForwardKinematics, "forward_kinematics", q=GOAL.tolist())
    assert forward.pose.position.z == pytest.approx(pose[2, 3])
    assert "4 values" in probe.call(ForwardKinematics, "forward_kinematics", q=[0.0]).message
    inverse = probe.call(InverseKinematics, "inverse_kinematics", target=target_message(pose, None))
    assert_allclose(inverse.q, GOAL, atol=1e-6)
    probe.publisher(topics.GOAL_POSE).publish(PoseStamped(pose=pose_message(pose)))
    until(lambda: np.allclose(client.state().q, GOAL, atol=1e-5))


def test_a_jog_stops_when_its_messages_stop(client, probe, setpoints):
    publisher, message = probe.publisher(topics.JOG), TwistStamped()
    message.twist.linear.y = 0.02
    begin = client.state().tip[:3, 3]
    until(lambda: publisher.publish(message) or client.state().tip[1, 3] > begin[1] + 0.01)
    until(lambda: not client.state().moving)
    moved = client.state().tip[:3, 3] - begin
    assert moved[1] < 0.03
    assert np.abs(moved[[0, 2]]).max() < 0.003
    setpoints()


def test_joint_trajectories_are_taken_and_exported(client, probe, robot):
    exported = probe.record(topics.PLANNED_TRAJECTORY)
    points = [
        JointTrajectoryPoint(
            positions=decode(robot, q)[::-1].tolist(), time_from_start=Duration(sec=t)
        )
        for t, q in ((1, START / 2), (2, GOAL))
    ]
    publisher = probe.publisher(topics.JOINT_TRAJECTORY)
    until(lambda: client.move_to(START) or exported)
    publisher.publish(JointTrajectory(joint_names=robot.joint_names[::-1], points=points))
    arrives(client, GOAL)
    assert nanoseconds(exported[-1].points[-1].time_from_start) == pytest.approx(2e9)
    assert_allclose(exported[-1].points[20].positions, decode(robot, START / 2), atol=1e-9)


def test_the_shell_command(running, client, lab):
    def shell(*arguments):
        command = [
            "-m",
            "clarke_nodes._client.command",
            "--namespace",
            running[0].namespace,
            *arguments,
        ]
        process = lab.python(*command, ros=False)
        return process.wait(120), process.output()

    assert shell("move", "--q", "-0.002,0,0,0.001") == (0, "")
    assert_allclose(json.loads(shell("state")[1])["goal"], [-0.002, 0, 0, 0.001], atol=1e-12)
    code, output = shell("move", "--q", "1,0,0,0")
    assert code == 1
    assert "max_bend" in output


def test_every_wait_has_a_timeout(client):
    with Client("/nobody", timeout=0.2) as lonely, pytest.raises(ClarkeError, match="timeout"):
        lonely.move_to(GOAL)
    with pytest.raises(ClarkeError, match="timeout"):
        client.move_to(GOAL, duration=100, timeout=0.2)
    client.cancel()
