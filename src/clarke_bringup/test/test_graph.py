"""The wiring: processes, namespaces, parameters, frames and stages from outside."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from harness import QUICK, Lab, until, until_at
from numpy.testing import assert_allclose
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from scipy.spatial.transform import Rotation
from test_demo import SHIPPED

from clarke_core import decode, encode, forward_kinematics, sample, to_representation
from clarke_interfaces.msg import SegmentDisplacements
from clarke_interfaces.srv import InjectFault
from clarke_nodes._ros import topics

GOAL = np.array([0.006, -0.004, 0.0, 0.008])


def test_every_node_in_its_own_process_with_described_parameters(lab):
    client = lab.graph(layout="node", planner=True, moves=1, kinematics=True).client()
    assert len(set(lab.processes.values())) == 14
    until(lambda: client.state().goal.all())
    client.move_to(GOAL)
    until_at(client, GOAL, atol=2e-4)
    probe = lab.probe()
    for node in lab.specs:
        names = probe.call(ListParameters, f"{node}/list_parameters").result.names
        own = sorted(set(names) - {"use_sim_time", "start_type_description_service"})
        described = probe.call(DescribeParameters, f"{node}/describe_parameters", names=own)
        assert "robot" in own
        assert all(descriptor.description for descriptor in described.descriptors)


def test_two_robots_in_different_namespaces(lab, tmp_path_factory):
    other = lab.enter_context(Lab(tmp_path_factory.mktemp("other")))
    lab.graph(layout="segment", frame_prefix="left/")
    other.graph(frame_prefix="right_")
    transforms = lab.probe().record(topics.TF)
    left, right = lab.client(), other.client()
    left.move_to(GOAL)
    until_at(left, GOAL, atol=2e-4)
    assert_allclose(right.state().q, 0, atol=2e-5)
    until(lambda: len({m.transforms[0].header.frame_id for m in list(transforms)}) == 2)
    links = [link for message in list(transforms) for link in message.transforms]
    assert {(link.header.frame_id, link.child_frame_id) for link in links} == {
        (prefix + parent, prefix + child)
        for prefix in ("left/", "right_")
        for parent, child in (("base_link", "segment_1_tip"), ("segment_1_tip", "segment_2_tip"))
    }


def xyz(point):
    return np.array([point.x, point.y, point.z])


@pytest.mark.parametrize("name", SHIPPED)
def test_tf_tip_pose_and_markers_show_the_measured_robot(lab, name):
    # Which tick is caught is a matter of chance, so its noise would be too.
    quiet = yaml.safe_load(Path(lab.write_robot(name)).read_text())
    quiet["simulation"]["noise"] = 0
    client, probe = lab.graph(quiet, lockstep=True).client(), lab.probe()
    robot, goal = lab.robot, sample(lab.robot, 1, 2)[0]
    client.move_to(goal)
    streams = [probe.record(t) for t in (topics.JOINT_STATES, topics.TF, topics.TIP_POSE)]
    markers = probe.record(topics.MARKERS)

    def of_one_tick():
        states, chains, tips = (list(stream) for stream in streams)
        for state in states:
            same = [m for m in chains if m.transforms[0].header.stamp == state.header.stamp]
            same += [m for m in tips if m.header.stamp == state.header.stamp]
            if len(same) == 2:
                return state, *same
        return None

    state, chain, tip = until(of_one_tick)
    assert tuple(state.name) == robot.joint_names
    assert_allclose(encode(robot, state.position), goal, atol=3e-3, rtol=0.05)
    expected = forward_kinematics(robot, encode(robot, state.position))
    position, rotation = 0, Rotation.identity()
    for link in (item.transform for item in chain.transforms):
        position = position + rotation.apply(xyz(link.translation))
        rotation = rotation * Rotation.from_quat([*xyz(link.rotation), link.rotation.w])
    assert_allclose(np.column_stack([rotation.as_matrix(), position]), expected[:3], atol=1e-12)
    assert_allclose(xyz(tip.pose.position), position, atol=1e-12)

    # What rviz2 demands of a marker.
    drawn = until(lambda: markers)[-1].markers
    assert {m.ns for m in drawn} == {"backbone", "disks", "tendons"}
    assert len({(m.ns, m.id) for m in drawn}) == len(drawn)
    for marker in drawn:
        assert marker.header.frame_id == "base_link" and marker.frame_locked and marker.color.a > 0
        assert np.all(xyz(marker.scale)[: 3 if marker.ns == "disks" else 1] > 0)
        assert np.isfinite([xyz(p) for p in marker.points]).all()
        assert marker.type != marker.LINE_LIST or len(marker.points) % 2 == 0
    assert_allclose(xyz(drawn[0].points[-1]), position, atol=0.02)


def test_setpoints_as_displacements_replace_the_generator(lab):
    client = lab.graph(QUICK | {"routing": "independent"}, generator=False).client()
    publisher = lab.probe().publisher(topics.JOINTS_DESIRED, "segment_1")
    message = SegmentDisplacements(displacements=decode(lab.robot, GOAL)[:5].tolist())

    def arrived():
        publisher.publish(message)
        return np.allclose(client.state().q, [*GOAL[:2], 0, 0], atol=2e-5)

    until(arrived)


def test_gains_change_while_running_and_are_checked_first(lab):
    client, probe = lab.graph().client(), lab.probe()

    def set_gain(name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        service = "segment_1_controller/set_parameters"
        return probe.call(SetParameters, service, parameters=parameters).results[0]

    assert "unstable" in set_gain("kp", 500).reason
    assert "finite" in set_gain("ki", float("nan")).reason
    assert not set_gain("kp", [1.0, 2.0, 3.0]).successful
    assert set_gain("kp", [2.0, 0.5, -0.5, 2.0]).successful
    assert set_gain("kp", 0).successful
    commands = probe.record(topics.CLARKE_COMMAND, "segment_1")
    until(lambda: commands and commands[-1].rho_re == 0)  # Without feedback, no noise gets in.
    client.move_to(GOAL)


def test_an_injected_fault_is_named_in_the_diagnostics(lab):
    client, probe = lab.graph().client(), lab.probe()
    errors = probe.errors()
    assert (
        "unknown joint" in probe.call(InjectFault, "inject_fault", kind="slack", joint="x").message
    )
    assert probe.call(InjectFault, "inject_fault", kind="slack", joint="segment_1_joint_4").success
    assert "segment_1_joint_4 is slack" in until(errors)[0]
    assert "segment_1_joint_4 is slack" in client.state().hold


def test_a_robot_with_other_joints_follows(lab, tmp_path_factory):
    segments = [{"length": 0.2, "angles": [0.3, 2, 3, 5], "radius": 0.004}] * 2
    other = lab.enter_context(Lab(tmp_path_factory.mktemp("other")))
    leader, follower = lab.graph().client(), other.graph(QUICK | {"segments": segments}).client()
    other.node(
        "follower", "follower", robot=other.file, leader_robot=lab.file, leader=lab.namespace
    )
    leader.move_to(GOAL)
    bends = to_representation(lab.robot, GOAL, "allen")
    until(
        lambda: np.allclose(
            to_representation(other.robot, follower.state().q, "allen"), bends, atol=0.025
        )
    )


def test_a_node_without_a_robot_says_so(lab):
    node = lab.node("encoder", "encoder")
    assert node.wait(60) == 2
    assert "-p robot:=FILE" in node.output()
