"""An elastic robot in the graph."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from harness import QUICK, TIMEOUT, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from test_graph import xyz

from clarke_bringup._graph import Options, build_graph, processes
from clarke_core import equilibrium, forward_kinematics, sample
from clarke_core._robot import pretensions
from clarke_nodes._ros import topics


@pytest.mark.parametrize("name", ["fitted_tendon", "heavy_arm"])
def test_the_elastic_tip_reaches_its_goal_and_is_shown_there(lab, name):
    quiet = yaml.safe_load(Path(lab.write_robot(name)).read_text())
    quiet["simulation"]["noise"], quiet["safety"] = 0, {"timeout": TIMEOUT}
    client, probe = lab.graph(quiet, kinematics=True).client(timeout=300), lab.probe()
    robot = lab.robot
    target = forward_kinematics(robot, 0.5 * sample(robot, 1, 2)[0])[:3, 3]
    client.move_tip(target)
    until(lambda: np.allclose(client.state().tip[:3, 3], target, rtol=0, atol=2e-6))
    state = client.state()
    assert np.linalg.norm(forward_kinematics(robot.ideal, state.q)[:3, 3] - target) > 0.003

    streams = [probe.record(topic) for topic in (topics.TF, topics.MARKERS, topics.TENSIONS)]
    until(lambda: all(streams))
    chain, markers, tensions = (stream[-1] for stream in streams)
    position, rotation = 0, Rotation.identity()
    for link in (item.transform for item in chain.transforms):
        position = position + rotation.apply(xyz(link.translation))
        rotation = rotation * Rotation.from_quat([*xyz(link.rotation), link.rotation.w])
    assert_allclose([position, xyz(markers.markers[0].points[-1])], [target] * 2, atol=1e-5)
    assert tuple(tensions.name) == robot.joint_names
    expected = equilibrium(robot, state.joints + pretensions(robot)).tensions
    assert_allclose(tensions.effort, expected, atol=0.01)
    assert expected.max() > 0.1


def test_on_hardware_both_pretensions_reach_the_motors_and_the_estimate(lab):
    stiffness = {"bending": 0.004, "torsion": 0.003, "joints": 3000}
    segment = {"length": 0.1, "joints": 3, "radius": 0.008, "stiffness": stiffness}
    hardware = {"driver": "ros2_control", "noise": 0, "defaults": {"pretension": 0.0005}}
    robot = QUICK | {"segments": [segment | {"pretension": 0.001}], "hardware": hardware}
    client = lab.graph(robot, hardware=True, mock=True).client(timeout=300)
    probe = lab.probe()
    tensions, motors = probe.record(topics.TENSIONS), probe.record(topics.DRIVER_STATES)
    client.pretension()
    assert_allclose(until(lambda: tensions)[-1].effort, 3000 * 0.0015, atol=1e-3)
    assert_allclose(until(lambda: motors)[-1].position, 0.0015, atol=1e-6)


def test_the_statics_stay_out_of_the_loops_process(lab):
    groups = processes(build_graph(Options(lab.write_robot("heavy_arm"))), "all")
    assert ["fk_publisher"] in [[spec.name for spec in group] for group in groups]


def test_a_robot_that_buckles_is_reported_and_not_drawn(lab):
    stiffness = {"bending": 0.001, "torsion": 0.001, "joints": 3000}
    segment = {"length": 0.2, "joints": 3, "radius": 0.01, "mass": 0.5, "stiffness": stiffness}
    upright = {"segments": [segment], "gravity": [0, 0, -9.81], "simulation": {"noise": 0}}
    probe = lab.graph(QUICK | upright | {"control": {}}).probe()
    tips, reports = probe.record(topics.TIP_POSE), probe.record(topics.DIAGNOSTICS)
    until(lambda: any("would buckle" in s.message for m in list(reports) for s in m.status))
    assert not tips
