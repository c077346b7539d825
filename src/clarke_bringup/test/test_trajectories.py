"""`JointTrajectory` as ROS users send it: empty, streamed, stamped, dense and in mid-move."""

import time

import numpy as np
import pytest
from harness import QUICK, Lab, until
from rclpy.action import ActionClient
from rclpy.duration import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from clarke_core import decode, load_robot
from clarke_interfaces.action import Move
from clarke_interfaces.srv import PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, read_path

FILE = {**QUICK, "segments": [{"length": 0.1, "joints": 3, "radius": 0.01}], "limits": {}}
ROBOT = load_robot(FILE)


def trajectory(times, millimetres, speeds=None):
    def rows(values):
        return decode(ROBOT, np.outer(values, [1e-3, 0])).tolist()

    velocities = [[]] * len(times) if speeds is None else rows(speeds)
    points = [
        JointTrajectoryPoint(
            positions=p, velocities=v, time_from_start=Duration(seconds=float(t)).to_msg()
        )
        for t, p, v in zip(times, rows(millimetres), velocities, strict=True)
    ]
    return JointTrajectory(joint_names=ROBOT.joint_names, points=points)


class Desk:
    """A running robot, and a probe that sends it trajectories and sees each move as planned."""

    def __init__(self, lab, **parameters):
        lab.graph(FILE, without=["coordinator"], kinematics=True)
        lab.node("coordinator", "coordinator", **lab.specs["coordinator"].parameters, **parameters)
        self.client, self.probe = lab.client(), lab.probe()
        self.publish = self.probe.publisher(topics.JOINT_TRAJECTORY).publish
        self.plans = self.probe.record(topics.CLARKE_TRAJECTORY, "segment_1")
        self._diagnostics = self.probe.record(topics.DIAGNOSTICS)
        self._action = ActionClient(self.probe.node, Move, "move")
        self.client.move_to([0, 0], via=[[0.001, 0]], timeout=300)
        until(lambda: self.plans and self._diagnostics and self._action.server_is_ready())

    @property
    def move(self):
        return read_path(self.plans[-1].path, 2)

    def heads_for(self, millimetres):
        until(lambda: abs(self.move.goal[0] * 1e3 - millimetres) < 1e-9)

    def warns(self, words):
        return until(
            lambda: any(
                words in status.message and status.level == status.WARN
                for array in list(self._diagnostics)
                for status in array.status
            )
        )

    def stamped(self, message, seconds):
        stamp = self.probe.node.get_clock().now() + Duration(seconds=seconds)
        message.header.stamp = stamp.to_msg()
        return message

    def send(self, message):
        return self.probe.ask(self._action.send_goal_async, Move.Goal(trajectory=message))

    def result(self, handle):
        return self.probe.ask(handle.get_result_async).result

    def start_slow_move(self):
        """It runs for long enough to outlast any stall of the machine."""
        self.publish(trajectory([1, 2, 200], [0.1, 0.2, 20]))
        self.heads_for(20)
        until(lambda: self.client.state().q[0] > 1e-4)

    def reset(self):
        self.client.move_to([0, 0])
        self.heads_for(0)
        self._diagnostics.clear()
        return self


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("plain")) as lab:
        yield Desk(lab)


@pytest.fixture(scope="module")
def with_stamps(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("stamps")) as lab:
        yield Desk(lab, use_stamps=True)


@pytest.fixture
def desk(plain):
    return plain.reset()


@pytest.fixture
def punctual(with_stamps):
    return with_stamps.reset()


def test_an_empty_trajectory_brakes(desk):
    desk.start_slow_move()
    desk.publish(JointTrajectory())
    until(lambda: not desk.client.state().moving)
    assert desk.client.state().goal[0] < 0.01


def test_a_goal_with_an_empty_trajectory_succeeds(desk):
    assert desk.result(desk.send(JointTrajectory(joint_names=ROBOT.joint_names))).success


@pytest.mark.parametrize(
    "message",
    [
        lambda x: trajectory([0.02], [x], [3]),
        lambda x: trajectory([0.1, 0.2, 0.3], [x - 0.6, x - 0.3, x]),
    ],
    ids=["point", "horizon"],
)
def test_a_stream_along_a_ramp_is_followed_while_it_lasts(desk, message):
    """The ramp waits for a robot that is 2 mm behind, so a slow machine only takes longer."""
    x = 0.6

    def is_half_way():
        nonlocal x
        reached = desk.client.state().q[0] * 1e3
        x += 0.06 if x < reached + 2 else 1e-6
        desk.publish(message(x))
        time.sleep(0.015)
        return reached > 5

    until(is_half_way)
    assert desk.client.state().goal[0] <= x * 1e-3 + 1e-12


def test_a_lone_point_with_a_velocity_is_refused(desk):
    result = desk.result(desk.send(trajectory([1], [2], [3])))
    assert "points[0] has a velocity, but a move ends at rest" in result.message
    assert not result.success


def test_the_delay_is_told_in_the_result_and_the_diagnostics(desk):
    result = desk.result(desk.send(trajectory([0.1, 0.2], [1, 2], [0, 0])))
    assert result.success
    assert f"slow the trajectory by {desk.move.duration - 0.2:.3g} s" in result.message
    desk.warns(result.message)
    assert desk.result(desk.send(trajectory([0.3, 0.6], [2.02, 2.04]))).message == ""


@pytest.mark.parametrize("noise", [0, 0.05])
def test_ten_seconds_at_100_hz_end_within_13(desk, noise):
    times = np.linspace(0, 10, 1001)
    values = 3 * np.sin(0.2 * np.pi * times) + np.random.default_rng(0).normal(0, noise, 1001)
    answer = desk.probe.call(
        PlanPath, "plan_path", start=[0.0, 0.0], trajectory=trajectory(times, values)
    )
    assert 10 <= answer.path.times[-1] < 13
    assert ("noise is smoothed" in answer.message) == bool(noise)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"velocities": [0.0]}, "points[1] has 1 velocities, but needs 3 or none"),
        ({"positions": [1.0, -0.5, -0.5]}, "at points[1], segment_1 would bend"),
        ({"accelerations": [0.0, np.nan, 0.0]}, "accelerations"),
        ({"time_from_start": Duration().to_msg()}, "times must increase"),
    ],
)
def test_a_malformed_point_is_refused(desk, change, words):
    message = trajectory([1, 2, 3], [1, 2, 3])
    for name, value in change.items():
        setattr(message.points[1], name, value)
    assert words in desk.result(desk.send(message)).message


@pytest.mark.parametrize(("seconds", "words"), [(1000, "s ahead"), (-1000, "s old")])
def test_a_stamp_is_ignored_with_a_warning(desk, seconds, words):
    desk.publish(desk.stamped(trajectory([1], [1]), seconds))
    desk.heads_for(1)
    desk.warns(f"{words}, but it starts at once")


def test_a_stamped_trajectory_does_not_start_early(punctual):
    punctual.publish(message := punctual.stamped(trajectory([0.2, 0.4], [0.05, 0.1]), 3))
    punctual.heads_for(0.1)
    # A plan's stamp counts from the last tick that the coordinator has read.
    assert nanoseconds(punctual.plans[-1].header.stamp) > nanoseconds(message.header.stamp) - 2e9


def test_points_of_the_past_are_left_out_and_a_past_trajectory_is_refused(punctual):
    punctual.publish(punctual.stamped(trajectory([1, 200], [-5, 1]), -100))
    punctual.heads_for(1)
    assert punctual.move.position(np.linspace(0, 100))[:, 0].min() > -1e-9
    assert 50 < punctual.move.duration < 100
    late = punctual.send(punctual.stamped(trajectory([1], [5]), -100))
    assert "by its stamp, the trajectory ended" in punctual.result(late).message
