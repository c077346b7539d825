"""Homing, the tension limit and release on the whole graph, in lockstep."""

import numpy as np
import pytest
from harness import QUICK, until
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState

from clarke_core import ClarkeError, forward_kinematics
from clarke_interfaces.srv import InjectFault
from clarke_nodes._plants.simulated_sensors.outlets import TRUE_TIP_POSE
from clarke_nodes._ros import topics
from clarke_nodes._ros.topic import Topic

SEGMENT = {
    "length": 0.1,
    "joints": 3,
    "radius": 0.008,
    "home_tension": 5,
    "pretension": 0.001,
    "stiffness": {"bending": 0.008, "torsion": 0.006, "joints": 5000},
}
ROBOT = QUICK | {
    "segments": [SEGMENT],
    "sensors": [{"name": "cells", "kind": "tension", "noise": 0.02}],
    "limits": QUICK["limits"] | {"tension": 12},
}
# Uneven slack bends it, since the third tendon begins taut.
BUILT = ROBOT | {"simulation": {"slack": [0.003, 0.002, 0]}}


def test_a_slack_robot_homes_moves_holds_and_releases(lab):
    probe = lab.probe()
    tips, statuses = probe.record(TRUE_TIP_POSE), probe.record(topics.STATUS)
    cells = probe.record(Topic("sensors/cells", JointState))
    client = lab.graph(ROBOT, lockstep=True, truth=lab.write_robot(BUILT, "built.yaml")).client(300)

    def newest(messages):
        count = len(messages) + 3
        return until(lambda: len(messages) > count and messages[-1])

    def miss(q):
        tip = newest(tips).pose.position
        return np.linalg.norm([tip.x, tip.y, tip.z] - forward_kinematics(lab.robot, q)[:3, 3])

    def push(force):
        value = Parameter("push", value=force).to_parameter_msg()
        probe.call(SetParameters, "simulated_tracker/set_parameters", parameters=[value])

    assert miss([0, 0]) > 0.003
    client.home()
    assert miss([0, 0]) < 0.001
    np.testing.assert_allclose(newest(cells).effort, 5, atol=0.2)
    client.move_to([0.002, 0])
    assert miss([0.002, 0]) < 0.001
    assert not list(lab.folder.glob("*.json"))

    push([-3.0, 0.0, 0.0])
    until(lambda: "segment_1_joint_1" in statuses[-1].reason, 60)
    assert max(newest(cells).effort) > 12
    push([0.0, 0.0, 0.0])
    until(lambda: max(cells[-1].effort) < 10)
    client.resume()
    client.move_to([0, 0])

    assert probe.call(InjectFault, "inject_fault", kind="broken", joint="segment_1_joint_2").success
    until(lambda: "segment_1_joint_2" in statuses[-1].reason, 60)
    assert "broken" in statuses[-1].reason
    client.release()
    assert max(newest(cells).effort) < 0.1


def test_a_simulated_axis_homes_on_its_switch(lab):
    stage = [{"name": "feed", "slide": "z", "range": [0, 0.05], "home_switch": 0}]
    ticks = lab.probe().record(topics.TICK)
    client = lab.graph(QUICK | {"stage": stage}, lockstep=True).client()
    client.move_to([0.01, 0, 0, 0, 0])
    client.set_position("feed", 0.03)
    assert client.state().q[0] == pytest.approx(0.03, abs=1e-4)
    with pytest.raises(ClarkeError, match="is a tendon"):
        client.set_position("segment_1_joint_1", 0)
    client.home()
    client.move_to([0.02, 0, 0, 0, 0])
    until(lambda: abs(ticks[-1].actual[0] - 0.02) < 2e-4, 20)
