"""docs/urdf.md, without its `ros2` commands."""

from xml.etree import ElementTree

from harness import until
from pages import ROOT, Reader
from rclpy.node import Node

from clarke_nodes._ros import topics


def moving_joints(text):
    model = ElementTree.fromstring(text)
    actuators = {joint.get("name") for joint in model.iterfind("ros2_control/joint")}
    return {joint.get("name") for joint in model.iterfind("joint[axis]")} - actuators


def test_each_exported_chain_gets_its_joint_states(lab):
    reader = Reader(lab, ROOT / "docs/urdf.md")
    init, export, up, export_part, up_mounted, export_control, export_left = reader.commands
    probe = lab.probe()
    texts, states = probe.record(topics.ROBOT_DESCRIPTION), probe.record(topics.JOINT_STATES)
    for command in (init, export, export_part, up):
        reader.type(command)
    whole, part = ((lab.folder / name).read_text() for name in ("robot.urdf", "trunk.xacro"))
    assert moving_joints(until(lambda: texts)[0].data) == moving_joints(whole)
    until(lambda: states and moving_joints(whole) <= set(states[-1].name))
    reader.type(up_mounted)
    until(lambda: moving_joints(part) == set(states[-1].name))
    reader.interrupt()
    reader.type(export_left)
    assert '"left/segment_1_joint_1"' in (lab.folder / "left.yaml").read_text()
    assert "ros2_control" not in part
    reader.type(export_control)
    whole = (lab.folder / "robot.urdf").read_text()
    assert "<plugin>my_lab/Motors</plugin>" in whole

    # rcl reads a parameter on the command line as YAML, which some XML is not.
    given = ["--ros-args", "-p", f"robot_description:={whole}"]
    node = Node("reader", context=probe.node.context, cli_args=given)
    lab.callback(node.destroy_node)
    assert node.declare_parameter("robot_description", "").value.split() == whole.split()
