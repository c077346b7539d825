"""What the estimator's node does with readings, without a graph."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clarke_core import decode, forward_kinematics, load_robot
from clarke_core._models.arcs import base_pose
from clarke_core._robot import Base
from clarke_nodes._estimator.fusion import Fusion
from clarke_nodes._estimator.inbox import JOINTS, Inbox
from clarke_nodes._estimator.outputs import status_message

FILE = {
    "base": {"position": [0.3, 0, 0.1], "rotation": [0, 0.4, 0]},
    "segments": [{"length": 0.1, "joints": 3, "radius": 0.008}],
    "sensors": [
        {"name": "coil", "kind": "position", "at": 0.1, "noise": 1e-5},
        {"name": "imu", "kind": "tilt", "at": 0.1},
        {"name": "cells", "kind": "tension"},
    ],
}
ROBOT, Q, NOW = load_robot(FILE), np.array([0.004, -0.002]), 1000.0
TIP, STILL = forward_kinematics(ROBOT, Q), base_pose(ROBOT.base)
VALUE = np.ones(3)


def turn(fusion, now):
    for batch in fusion.inbox.take(now):
        fusion.step(batch, now)
    return status_message(ROBOT, fusion, now)


def test_readings_are_taken_in_the_order_of_their_stamps_and_none_before_its_time():
    inbox = Inbox()
    for source, age in (("a", 0.1), ("b", 0.5), ("b", 0.1), ("a", 0.1), ("a", -0.1)):
        inbox.add(source, NOW - age, VALUE, NOW)
    taken = [(time, *values) for time, values in inbox.take(NOW)]
    assert taken == [(NOW - 0.5, "b"), (NOW - 0.1, "a", "b")] and not inbox.faults(NOW)
    assert [time for time, _ in inbox.take(NOW + 1)] == [NOW + 0.1]


def test_joints_wait_a_little_for_the_readings_of_their_time():
    inbox = Inbox()
    for source, age in (("a", 0.02), (JOINTS, 0.02), (JOINTS, 0.0)):
        inbox.add(source, NOW - age, VALUE, NOW)
    assert [(time, *values) for time, values in inbox.take(NOW)] == [(NOW - 0.02, "a", JOINTS)]
    assert [(time, *values) for time, values in inbox.take(NOW + 0.1)] == [(NOW, JOINTS)]


def test_a_backlog_costs_no_more_than_the_newest_readings():
    inbox = Inbox()
    for k in range(500):
        inbox.add("a", NOW - 0.5 + k / 1000, VALUE, NOW)
    assert_allclose([time - NOW for time, _ in inbox.take(NOW, 2)], [-0.002, -0.001])
    assert not inbox.take(NOW + 1)


@pytest.mark.parametrize(
    ("stamp", "fault", "times"),
    [
        (0.0, "a has no stamps", [NOW]),
        (12.0, "a has stamps of another clock", [NOW]),
        (NOW + 3, "a has stamps of another clock", [NOW]),
        (NOW - 3, "a is left out, since it is 3.0 s late", []),
    ],
)
def test_a_bad_stamp_is_named_for_a_while(stamp, fault, times):
    inbox = Inbox()
    inbox.add("a", stamp, VALUE, NOW)
    assert [time for time, _ in inbox.take(NOW + 9)] == times
    assert inbox.faults(NOW)[0].startswith(fault) and not inbox.faults(NOW + 3)


def test_a_bad_reading_leaves_the_others_of_its_time_in_force():
    fusion = Fusion(ROBOT, 0.1)
    fusion.add("coil", NOW, (STILL @ TIP)[:3, 3], STILL, NOW)
    fusion.add("cells", NOW, np.array([1.0, np.nan, 3.0]), STILL, NOW)
    fusion.inbox.add(JOINTS, NOW, np.zeros(7), NOW)
    status = turn(fusion, NOW)
    assert status.notes[0].startswith("the plant is left out: joints")
    assert_allclose(np.reshape(status.tip, (4, 4))[:3, 3], TIP[:3, 3], atol=1e-4)
    assert_allclose(status.measured_tensions, [1, np.nan, 3])
    assert "no force can be told" in status.problem and not status.force


def test_an_estimate_is_not_told_once_nothing_is_heard():
    fusion = Fusion(ROBOT, 0.1)
    fusion.add("cells", NOW, VALUE, STILL, NOW)
    fusion.inbox.add(JOINTS, NOW, decode(ROBOT, Q), NOW)
    assert turn(fusion, NOW).tip
    status = turn(fusion, NOW + 2)
    assert not status.tip and np.isnan(status.measured_tensions).all()
    assert status.problem.startswith("there is no estimate")


def test_the_estimate_of_a_mounted_robot_stays_in_base_link_while_its_arm_moves():
    fusion = Fusion(ROBOT, 0.1)
    for k in range(40):
        now, tilt = NOW + k / 50, 0.9 * (k >= 20)
        base = base_pose(Base((0.01 * k, 0.2, 0.0), (tilt, 0.0, 0.05 * k)))
        fusion.add("coil", now, (base @ TIP)[:3, 3], base, now)
        fusion.add("imu", now, (base @ TIP)[:3, :3], base, now)
        status = turn(fusion, now)
        assert_allclose(np.reshape(status.tip, (4, 4)), TIP, atol=0.01)
        assert_allclose(np.reshape(status.tip, (4, 4))[:3, 3], TIP[:3, 3], atol=1e-4)
        assert not any("rejected" in note for note in status.notes)
