"""The URDF and its joint states on the running graph, and the shipped ros2_control files."""

import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import QUICK, until
from numpy.testing import assert_allclose
from rclpy.node import Node
from scipy.spatial.transform import Rotation
from std_msgs.msg import String

from clarke_bringup._graph import find_robot, share_file
from clarke_core import load_robot
from clarke_core._formats.urdf import Plugin, chain_names, to_controllers, to_urdf
from clarke_nodes._ros import topics

PLACED = QUICK | {"base": {"position": [0, 0, 1]}, "simulation": {"noise": 1e-4}}
STIFFNESS = {"bending": 0.004, "torsion": 0.003, "joints": 3000}
SAGGING = PLACED | {
    "segments": [s | {"mass": 0.02, "stiffness": STIFFNESS} for s in QUICK["segments"]],
    "gravity": [9.81, 0, 0],
}


def same_moment(states, tips):
    """Return a joint state and a tip pose of one stamp, if there are any yet."""
    pairs = ((state, tip) for state in states[-20:] for tip in tips[-20:])
    return next((pair for pair in pairs if pair[0].header.stamp == pair[1].header.stamp), None)


def assert_same_tip(text, state, tip):
    yourdfpy = pytest.importorskip("yourdfpy")
    model = yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False, mesh_dir="")
    values = dict(zip(state.name, state.position, strict=True))
    model.update_cfg({name: values[name] for name in model.actuated_joint_names})
    pose = model.get_transform("a/tip", tip.header.frame_id)
    p, r = tip.pose.position, tip.pose.orientation
    assert np.hypot(p.x, p.y) > 0.005
    assert_allclose(pose[:3, 3], [p.x, p.y, p.z], atol=1e-7)
    assert_allclose(pose[:3, :3], Rotation.from_quat([r.x, r.y, r.z, r.w]).as_matrix(), atol=1e-7)


@pytest.mark.parametrize("robot", [PLACED, SAGGING], ids=["ideal", "elastic"])
def test_the_description_and_its_states_give_our_tip_and_share_no_frame(lab, robot):
    lab.graph(robot, description=True, frame_prefix="a/")
    lab.client(timeout=300).move_to([0.006, -0.004, 0.0, 0.008])
    probe = lab.probe()
    texts, states, tips, moving, static = map(
        probe.record,
        (
            topics.ROBOT_DESCRIPTION,
            topics.JOINT_STATES,
            topics.TIP_POSE,
            topics.TF,
            topics.TF_STATIC,
        ),
    )
    until(lambda: texts and moving and static)
    model = ElementTree.fromstring(texts[0].data)
    ours = {link.child_frame_id for message in moving + static for link in message.transforms}
    assert ours == {"a/base_link", "a/segment_1_tip", "a/segment_2_tip"}
    assert not ours & {child.get("link") for child in model.iterfind("joint/child")}
    assert model.find("ros2_control") is None
    state, tip = until(lambda: same_moment(states, tips))
    assert state.name == [*lab.robot.joint_names, *chain_names(lab.robot, "a/")]
    assert_same_tip(texts[0].data, state, tip)


def test_so_do_those_of_a_robot_with_a_stage_and_a_tool(lab):
    roll = {"name": "roll", "turn": "z", "range": ["-720 deg", "720 deg"], "velocity": 20}
    stage = [{"slide": [1, 0, 1], "range": [0, 0.1]}, roll | {"acceleration": 100}]
    segments = [{"length": 0.1, "joints": 2, "radius": 0.008}, {"length": 0.02, "rigid": True}]
    lab.graph(QUICK | {"stage": stage, "segments": segments}, description=True, frame_prefix="a/")
    lab.client(timeout=300).move_to([0.005, 8.0, 0.006])
    texts, states, tips = map(
        lab.probe().record, (topics.ROBOT_DESCRIPTION, topics.JOINT_STATES, topics.TIP_POSE)
    )
    state, tip = until(lambda: texts and same_moment(states, tips))
    assert state.position[state.name.index("a/roll_carriage")] == pytest.approx(8, abs=0.1)
    assert_same_tip(texts[0].data, state, tip)


def test_the_description_gives_way_while_there_is_another(lab):
    lab.graph(QUICK, description=True)
    probe = lab.probe()
    texts = probe.record(topics.ROBOT_DESCRIPTION)
    until(lambda: texts)
    other = topics.ROBOT_DESCRIPTION.publisher(probe.node)
    other.publish(String(data="the arm's"))
    until(lambda: "leaving" in lab.processes["fk_publisher"].output())
    until(lambda: probe.node.count_publishers(topics.ROBOT_DESCRIPTION.name) == 1)
    late = probe.record(topics.ROBOT_DESCRIPTION)
    assert [text.data for text in until(lambda: late)] == ["the arm's"]
    probe.node.destroy_publisher(other)
    until(lambda: late[-1].data == texts[0].data)


def test_a_mounted_robot_leaves_its_description_and_its_base_to_the_arm(lab):
    lab.graph(PLACED, description=True, mounted=True, frame_prefix="a/")
    lab.client().move_to([0.006, -0.004, 0.0, 0.008])
    probe = lab.probe()
    own, states, tips = map(probe.record, (topics.JOINT_STATES, topics.ARM_STATES, topics.TIP_POSE))
    assert until(lambda: own)[0].name == list(lab.robot.joint_names)
    state, tip = until(lambda: same_moment(states, tips))
    assert state.name == chain_names(lab.robot, "a/")
    until(lambda: len(states) > 40)  # By then, a description would have been offered.
    published = dict(
        probe.node.get_publisher_names_and_types_by_node("fk_publisher", lab.namespace)
    )
    assert "/tf" in published
    assert not published.keys() & {"/tf_static", f"{lab.namespace}/robot_description"}
    assert_same_tip(to_urdf(lab.robot, "a/"), state, tip)


def test_the_shipped_files_are_current_and_rcl_reads_the_controllers(lab):
    """To renew them, export ros2_control_robot with --urdf and --controllers."""
    robot, folder = load_robot(find_robot("ros2_control_robot")), Path(share_file("ros2_control"))
    assert (folder / "ros2_control_robot.urdf").read_text() == to_urdf(robot, plugin=Plugin())
    assert (folder / "controllers.yaml").read_text() == to_controllers(robot)
    node = Node(
        "tendons",
        context=lab.probe().node.context,
        cli_args=["--ros-args", "--params-file", str(folder / "controllers.yaml")],
        automatically_declare_parameters_from_overrides=True,
    )
    lab.callback(node.destroy_node)
    assert node.get_parameter("joints").value == [f"motor_{i}" for i in range(1, 7)]
