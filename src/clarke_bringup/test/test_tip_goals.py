"""The tolerance of tip goals on every route, with one segment, whose tip keeps to a dome."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from harness import QUICK, Lab, until
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, forward_kinematics
from clarke_core._models.arcs import about
from clarke_interfaces.srv import InverseKinematics
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import pose_message, target_message

SINGLE = QUICK | {"segments": [{"length": "100 mm", "joints": 3, "radius": "10 mm"}]}
START, GOAL = [0.0045, 0], [0.005, 0]
NEAR, OFF = [0.0245, 0, 0.0959], [0.0245, 0, 0.0964]  # 0.02 and 0.5 mm from the tip at GOAL.


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("tip_goals")) as lab:
        yield lab.graph(SINGLE, kinematics=True), lab.client(timeout=300)


@pytest.fixture
def client(running, lab):
    lab.namespace, lab.robot = running[0].namespace, running[0].robot
    running[1].move_to(START)
    return running[1]


def is_headed_there(client):
    return np.allclose(client.state().goal, GOAL, rtol=0, atol=1e-4)


@pytest.mark.parametrize("straight", [False, True])
def test_a_client_may_widen_and_narrow_the_tolerance_of_one_goal(client, straight):
    for target, options in ((NEAR, {}), (OFF, {"position_tolerance": 1e-3})):
        client.move_tip(target, straight=straight, **options)
        assert is_headed_there(client)
        client.move_to(START)
    for target, options in ((OFF, {}), (NEAR, {"position_tolerance": 1e-6})):
        with pytest.raises(ClarkeError, match="move refused: the target is out of reach"):
            client.move_tip(target, straight=straight, **options)
    with pytest.raises(ClarkeError, match="orientation_tolerance is -1"):
        client.move_tip(NEAR, orientation_tolerance=-1)
    assert_allclose(client.state().goal, START, atol=1e-12)


def test_a_wide_tolerance_of_orientation_keeps_the_position(lab, client):
    tilted = forward_kinematics(lab.robot, GOAL) @ about(1, np.radians(3))
    client.move_tip(tilted, orientation_tolerance=np.radians(5))
    tip = forward_kinematics(lab.robot, client.state().goal)
    assert np.linalg.norm(tip[:3, 3] - tilted[:3, 3]) < 1e-4


@pytest.mark.parametrize(
    "arguments", ["0.0245,0,0.0959", "0.0245,0,0.0964 --position-tolerance 1mm"]
)
def test_the_shell_command(lab, client, arguments):
    command = ["--namespace", lab.namespace, "move", "--tip", *arguments.split()]
    process = lab.python("-m", "clarke_nodes._client.command", *command, ros=False)
    assert (process.wait(300), process.output()) == (0, "")
    assert is_headed_there(client)


def test_the_pose_topic_and_the_service_of_the_live_view(lab, client):
    probe, pose = lab.probe(), forward_kinematics(lab.robot, GOAL)
    for target in (NEAR, OFF):
        message = target_message(target, None)
        answer = probe.call(InverseKinematics, "inverse_kinematics", target=message)
        assert answer.success == (target is NEAR)
    pose[:3, 3] = NEAR
    probe.publisher(topics.GOAL_POSE).publish(PoseStamped(pose=pose_message(pose)))
    until(lambda: is_headed_there(client))


def test_a_jog_that_would_go_sideways_is_refused(lab, client):
    probe, message = lab.probe(), TwistStamped()
    message.twist.linear.z = -0.01
    publisher, reports = probe.publisher(topics.JOG), probe.record(topics.DIAGNOSTICS)
    until(lambda: publisher.publish(message) or "cannot move that way" in str(reports[-20:]))
    assert_allclose(client.state().goal, START, atol=1e-12)


def test_the_nodes_parameters_are_the_default_of_every_goal(lab):
    client = lab.graph(SINGLE).client(timeout=300)
    lab.node("kinematics", "kinematics", robot=lab.file, position_tolerance=0.001)
    for options in ({"orientation_tolerance": 1}, {}):
        client.move_to(START)
        client.move_tip(OFF, **options)
        assert is_headed_there(client)
