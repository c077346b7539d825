"""Every way to ask for a move respects the scene."""

import numpy as np
import pytest
from among_obstacles import BALL, BETWEEN, EAST, MARGIN, NORTH, Watch, scene_with
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, TwistStamped
from harness import Lab, until
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from clarke_core import ClarkeError, backbone, clearance, decode, forward_kinematics, load_scene
from clarke_interfaces.srv import InverseKinematics
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import pose_message, target_message


class Rig:
    def __init__(self, lab):
        self.lab = lab.graph(scene=scene_with(BALL))
        self.robot, self.client, self.probe = lab.robot, lab.client(timeout=300), lab.probe()
        self.watch = Watch(self.probe, self.robot)
        self.probe.call(InverseKinematics, "inverse_kinematics", timeout=300)
        until(self.probe.record(topics.SCENE_STATUS).__len__)

    def tip(self, q):
        return forward_kinematics(self.robot, q)[..., :3, 3]

    def refusal(self):
        return until(lambda: self.watch.motions[-1].refusal)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("obstacles")) as lab:
        yield Rig(lab)


@pytest.fixture
def rig(shared):
    shared.client.add_obstacle(BALL)
    shared.client.move_to(EAST)
    shared.watch.fresh()
    shared.watch.restart()
    return shared


@pytest.fixture
def kept_clear(rig):
    yield rig
    assert rig.watch.room(BALL).min() >= MARGIN - 2e-5


def test_a_goal_is_reached_around_the_ball(kept_clear):
    kept_clear.client.move_to(NORTH)
    assert_allclose(kept_clear.client.state().q, NORTH, atol=2e-4)
    way = np.linalg.norm(np.diff(kept_clear.watch.path(), axis=0), axis=1).sum()
    assert way < 1.4 * np.linalg.norm(NORTH - EAST)


def test_a_goal_in_the_ball_is_refused_and_nothing_moves(rig):
    with pytest.raises(ClarkeError, match=r"segment_2 is 17.6 mm deep in the obstacle 'ball'"):
        rig.client.move_to(BETWEEN)
    with pytest.raises(ClarkeError, match="deep in the obstacle 'ball'"):
        rig.client.move_tip(BALL["position"])
    with pytest.raises(ClarkeError, match=r"via\[0\], segment_2"):
        rig.client.move_to(NORTH, via=[BETWEEN])
    assert np.ptp(rig.watch.path(), axis=0).max() == 0


def test_tip_goals_and_via_points_go_around(kept_clear):
    rig = kept_clear
    rig.client.move_tip(rig.tip(NORTH))
    assert_allclose(rig.tip(rig.watch.rests()), rig.tip(NORTH), atol=1e-5)
    rig.client.move_to(0.9 * NORTH, via=[0.9 * EAST])
    assert np.linalg.norm(rig.watch.path()[5:] - 0.9 * EAST, axis=1).min() < 3e-4
    pose = PoseStamped(pose=pose_message(forward_kinematics(rig.robot, EAST)))
    rig.probe.publisher(topics.GOAL_POSE).publish(pose)
    until(lambda: np.allclose(rig.watch.motions[-1].desired, EAST, atol=1e-6))


def test_a_line_and_a_trajectory_are_refused_as_their_way_is_given(rig):
    end = rig.tip(EAST + 0.85 * (NORTH - EAST))
    rig.client.add_obstacle(BALL | {"position": (rig.tip(EAST) + end) / 2})
    with pytest.raises(ClarkeError, match="segment_2 would come within 2 mm of the obstacle"):
        rig.client.move_tip(end, straight=True)
    rig.client.add_obstacle(BALL)
    publisher = rig.probe.publisher(topics.JOINT_TRAJECTORY)
    for stations in ([NORTH], [0.9 * EAST, NORTH]):
        points = [
            JointTrajectoryPoint(
                positions=decode(rig.robot, q).tolist(), time_from_start=Duration(sec=i + 1)
            )
            for i, q in enumerate(stations)
        ]
        publisher.publish(JointTrajectory(joint_names=rig.robot.joint_names, points=points))
        assert "the obstacle 'ball' after" in rig.refusal()
        rig.client.move_to(EAST)
        until(lambda: not rig.watch.motions[-1].refusal)
    assert np.ptp(rig.watch.path(), axis=0).max() < 1e-12


def test_a_move_is_retargeted_around_the_ball_and_a_brake_stays_clear(kept_clear):
    rig = kept_clear
    rig.client.move_to(1.3 * EAST, duration=3, wait=False)
    until(lambda: rig.watch.motions[-1].desired[0] > 1.02 * EAST[0])
    rig.client.move_to(NORTH)
    rig.client.move_to(EAST, duration=8, wait=False)
    until(lambda: rig.watch.motions[-1].desired[0] > 0.3 * EAST[0])
    rig.client.cancel()
    assert np.linalg.norm(rig.watch.rests() - EAST) > 1e-3


def test_the_follower_gets_around(kept_clear, lab):
    rig, lab.namespace = kept_clear, kept_clear.lab.namespace
    lab.node("follower", "follower", robot=rig.lab.file, leader_robot=rig.lab.file, leader="lead")
    leader = rig.probe.publisher(topics.JOINT_STATES, "lead")
    state = JointState(name=rig.robot.joint_names, position=decode(rig.robot, NORTH).tolist())
    until(lambda: leader.publish(state) or np.allclose(rig.watch.motions[-1].desired, NORTH))


def test_a_jog_slows_down_stops_short_and_can_leave(kept_clear):
    rig = kept_clear
    jogs = rig.probe.publisher(topics.JOG)

    def jog(way):
        message, linear = TwistStamped(), 0.04 * way / np.linalg.norm(way)
        message.twist.linear.x, message.twist.linear.y, message.twist.linear.z = linear
        jogs.publish(message)
        return rig.watch.motions[-1]

    def ahead():
        return BALL["position"] - rig.tip(rig.watch.motions[-1].desired)

    until(lambda: "as near to the obstacle 'ball' as it may" in jog(ahead()).refusal)
    rig.watch.rests()
    room = rig.watch.room(BALL)
    assert MARGIN < room[-1] < MARGIN + 0.0015
    speeds = -np.diff(room) / np.diff(
        [motion.tick for motion in rig.watch.motions[: len(room)]]
    ).clip(1)
    assert speeds[room[1:] < MARGIN + 0.001].max() < 0.5 * speeds.max()
    until(lambda: jog(-ahead()) and np.linalg.norm(ahead()) > 0.03)


def test_a_new_obstacle_brakes_the_move_and_says_why(rig):
    rig.client.remove_obstacle("ball")
    rig.client.move_to(NORTH, duration=30, wait=False)
    until(lambda: rig.watch.motions[-1].moving)
    rig.client.add_obstacle(BALL | {"name": "aside", "position": [-0.2, 0, 0.1]})
    assert rig.watch.fresh().moving
    rig.client.add_obstacle(BALL)
    with pytest.raises(ClarkeError, match=r"the scene has changed, and segment_2 .* 'ball'"):
        rig.client.wait()
    rig.watch.rests()
    assert rig.watch.room(BALL).min() > MARGIN
    rig.client.remove_obstacle("aside")


def test_a_robot_that_an_obstacle_was_put_on_moves_out(rig):
    near = BALL | {"position": (rig.tip(EAST) + np.array([0, 0.013, 0])).tolist()}
    rig.client.add_obstacle(near)
    rig.client.move_to(NORTH)
    room = rig.watch.room(near)
    assert room.min() >= room[0] - 2e-5 and room[0] < -0.004 and room[-1] > MARGIN


def test_the_ik_service_keeps_clear(rig):
    target, scene = target_message(rig.tip(0.5 * EAST + [0, 0, 0.008, 0]), None), scene_with()
    first = rig.probe.call(InverseKinematics, "inverse_kinematics", target=target)
    beside = backbone(rig.robot, first.q, [0.08])[0, :3, 3] + np.array([0, 0.0205, 0])
    scene["obstacles"].append(BALL | {"position": beside.tolist()})
    rig.client.add_obstacle(scene["obstacles"][-1])

    def solved():
        answer = rig.probe.call(InverseKinematics, "inverse_kinematics", target=target)
        return answer.success and clearance(rig.robot, answer.q, load_scene(scene)) > MARGIN

    assert clearance(rig.robot, first.q, load_scene(scene)) < MARGIN
    until(solved)
