"""Following a path and retracting, on the graph. The recorded setpoints are the evidence."""

import math
import re

import numpy as np
import pytest
from broadcasting import Broadcaster, pose
from harness import QUICK, Lab, executable, until
from numpy.testing import assert_allclose
from rclpy.action import ActionClient
from threading_rig import Rig, bend, distances

from clarke_core import ClarkeError, backbone, forward_kinematics, path_deviation
from clarke_core._robot import actuation
from clarke_interfaces.action import Follow
from clarke_interfaces.srv import PlanPath
from clarke_nodes._ros.joint_trajectories import tip_path_message

LEFT, RIGHT = bend(0.5), bend(3.0)
SPEED = 0.04


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("follow")) as lab:
        yield Rig(lab)


@pytest.fixture
def rig(shared):
    shared.client.resume()
    shared.client.move_to(np.zeros(7))
    shared.setpoints()
    return shared


def shapes(rig, q):
    """Return rows whose distance is the RMS distance between two bodies."""
    points = backbone(rig.robot, q, np.linspace(0, 0.12, 9))[..., :3, 3]
    return points.reshape(len(q), -1) / 3


def assert_retraces(rig, came, within=3e-5):
    back = rig.setpoints()
    assert_allclose(back[-1], came[0], atol=1e-7)
    assert distances(shapes(rig, back), shapes(rig, came)).max() < within
    assert np.diff(back[:, 0]).max() < 1e-5
    assert_within_limits(rig, back)


def assert_within_limits(rig, q):
    actuators, rate = actuation(rig.robot), rig.robot.control.rate
    velocities = np.diff(q @ actuators.matrix.T, axis=0) * rate
    assert (np.abs(velocities) <= actuators.velocity + 1e-9).all()
    assert (np.abs(np.diff(velocities, axis=0)) * rate <= actuators.acceleration + 1e-9).all()


def following(rig, path, depth=0.06):
    def begin():
        rig.client.follow(path, speed=SPEED, wait=False)

    return rig.midway(begin, lambda insertion: insertion > depth)


def test_it_follows_a_long_path_at_its_speed_and_comes_back(rig):
    remark = rig.client.follow(bend(0.5, count=10_000), speed=SPEED)
    came = rig.setpoints()
    tips = forward_kinematics(rig.robot, came)[:, :3, 3]
    assert distances(tips, LEFT).max() < 1.5e-4 and math.dist(tips[-1], LEFT[-1]) < 1e-4
    speeds = np.linalg.norm(np.diff(tips, axis=0), axis=1) * rig.robot.control.rate
    assert np.median(speeds[speeds > 0]) == pytest.approx(SPEED, rel=0.02)
    said = float(re.search(r"within ([\d.]+) mm", remark)[1]) / 1e3
    assert said == pytest.approx(path_deviation(rig.robot, came, LEFT).max(), rel=0.05)
    assert_within_limits(rig, came)
    rig.client.retract()
    assert_retraces(rig, came)
    with pytest.raises(ClarkeError, match="nothing to retract"):
        rig.client.retract()
    assert not np.ptp(rig.setpoints(), axis=0).any()


def test_it_retracts_after_a_cancel_and_after_a_canceled_retraction(rig):
    with following(rig, LEFT):
        rig.client.cancel()
    came = rig.setpoints()
    assert 0.06 < came[-1, 0] < 0.09
    assert distances(forward_kinematics(rig.robot, came)[:, :3, 3], LEFT).max() < 1.5e-4
    with rig.midway(lambda: rig.client.retract(wait=False), lambda insertion: insertion < 0.05):
        rig.client.cancel()
    assert 0.01 < rig.client.state().goal[0] < 0.05
    rig.client.retract()
    assert_retraces(rig, came)


def test_it_retracts_after_a_hold(rig):
    with following(rig, LEFT):
        rig.client.stop()
    with pytest.raises(ClarkeError, match="holds until resume"):
        rig.client.retract()
    rig.client.resume()
    came = rig.setpoints()
    assert 0.05 < came[-1, 0] < 0.09
    rig.client.retract()
    assert_retraces(rig, came, within=1e-4)


def test_a_retraction_preempts_a_follow(rig):
    with following(rig, LEFT):
        rig.client.retract(wait=False)
    rig.client.wait()
    came, back = np.split(both := rig.setpoints(), [both[:, 0].argmax() + 1])
    assert 0.06 < came[-1, 0] < 0.09 and np.abs(back[-1]).max() < 1e-9
    assert distances(shapes(rig, back), shapes(rig, came)).max() < 3e-5
    assert_within_limits(rig, both)


def test_it_retracts_through_two_follows(rig):
    rig.client.follow(LEFT[:40])
    rig.client.follow(LEFT[39:])
    came = rig.setpoints()
    assert path_deviation(rig.robot, came, LEFT).max() < 2e-3
    rig.client.retract()
    assert_retraces(rig, came)


def test_a_follow_that_preempts_another_backs_out_to_their_fork(rig):
    with following(rig, LEFT):
        rig.client.follow(RIGHT, wait=False)
    rig.client.wait()
    q = rig.setpoints()
    tips = forward_kinematics(rig.robot, q)[:, :3, 3]
    assert np.minimum(distances(tips, LEFT), distances(tips, RIGHT)).max() < 2e-4
    assert math.dist(tips[-1], RIGHT[-1]) < 1e-4
    assert_within_limits(rig, q)
    turn = np.flatnonzero(np.diff(q[:, 0]) < -1e-5)[-1] + 1
    assert 0.01 < q[turn, 0] < 0.04
    rig.client.retract()
    came = np.vstack([q[: (q[:, 0] > q[turn, 0]).argmax()], q[turn:]])
    assert_retraces(rig, came, within=1e-4)  # A chord bridges the fork in `came`.


def test_it_retracts_after_a_cancel_on_the_way_back_to_a_fork(rig):
    rig.client.follow(LEFT, speed=SPEED)
    came = rig.setpoints()
    with rig.midway(lambda: rig.client.follow(RIGHT, wait=False), lambda at: at < 0.09):
        rig.client.cancel()
    assert rig.client.state().goal[0] > 0.04
    rig.client.retract()
    assert_retraces(rig, came)


def test_what_is_refused_or_only_planned_leaves_the_move_and_the_way_back_alone(rig):
    other = rig.lab.client()
    with following(rig, LEFT, depth=0.04), pytest.raises(ClarkeError, match="depth"):
        other.follow(RIGHT, tolerance=2e-5)
    rig.client.wait()
    came = rig.setpoints()
    assert math.dist(forward_kinematics(rig.robot, came[-1])[:3, 3], LEFT[-1]) < 1e-4
    with pytest.raises(ClarkeError, match="depth"):
        rig.client.follow(bend(3.0, length=0.3, radius=0.2))
    tip_path = tip_path_message(LEFT[:5], np.arange(5.0), "")
    assert rig.probe.call(PlanPath, "plan_path", start=[0.0] * 7, trajectory=tip_path).success
    rig.client.retract()
    assert_retraces(rig, came)


def test_a_path_in_a_frame_on_tf(rig):
    scanner, frames = pose([0.3, -0.1, 0.2], [0.4, 1.0, 0.2]), Broadcaster(rig.probe)
    frames.fix("base_link", "scanner", scanner)
    rig.client.follow((LEFT - scanner[:3, 3]) @ scanner[:3, :3], frame="scanner")
    came = rig.setpoints()
    tips = forward_kinematics(rig.robot, came)[:, :3, 3]
    assert distances(tips, LEFT).max() < 1.5e-4 and math.dist(tips[-1], LEFT[-1]) < 1e-4
    with pytest.raises(ClarkeError, match="nowhere"):
        rig.client.follow(LEFT, frame="nowhere")
    rig.client.retract()
    assert_retraces(rig, came)


def test_bad_goals_are_refused_with_their_cause(rig):
    action, points = ActionClient(rig.probe.node, Follow, "follow"), LEFT.ravel().tolist()
    until(action.server_is_ready)
    for fields, cause in (
        ({}, "exactly one of points and retract"),
        ({"points": points, "retract": True}, "exactly one of points and retract"),
        ({"retract": True, "tolerance": 0.001}, "no frame and no tolerance"),
        ({"points": points[:-1]}, "three for each point"),
        ({"points": [*points[:-1], math.nan]}, "points[59, 2] is nan"),
        ({"points": points, "speed": -0.01}, "speed is -0.01"),
        ({"points": points[:3]}, "two different points"),
    ):
        handle = rig.probe.ask(action.send_goal_async, Follow.Goal(**fields))
        result = rig.probe.ask(handle.get_result_async).result
        assert not result.success and cause in result.message
    for options in ({"speed": 0}, {"tolerance": 0.0}, {"speed": "fast"}):
        with pytest.raises(ClarkeError, match=rf"{next(iter(options))} is .*, but must be"):
            rig.client.follow(LEFT, **options)
    with pytest.raises(ClarkeError, match="rows of x, y and z"):
        rig.client.follow(LEFT.T)
    assert not np.ptp(rig.setpoints(), axis=0).any()


def test_the_command_follows_a_table_and_retracts(rig):
    def run(*arguments):
        client = executable("clarke_nodes", "clarke-client")
        process = rig.lab.spawn(client, "--namespace", rig.lab.namespace, *arguments, ros=False)
        assert process.wait(300) == 0
        return process.output()

    np.savetxt(rig.lab.folder / "path.csv", 1e3 * RIGHT, delimiter=",", header="x,y,z", comments="")
    assert "the body stays within" in run("follow", "path.csv", "--unit=mm", "--frame=world")
    came = rig.setpoints()
    assert math.dist(forward_kinematics(rig.robot, came[-1])[:3, 3], RIGHT[-1]) < 1e-4
    run("retract", "--speed", "60mm/s")
    assert_retraces(rig, came)


def test_a_robot_that_cannot_advance_says_so_and_stays(lab):
    rig = Rig(lab, QUICK)
    for call in (lambda: rig.client.follow(bend(0, start=0.14)), rig.client.retract):
        with pytest.raises(ClarkeError, match="cannot advance"):
            call()
    assert not rig.setpoints().any()
