"""The URDF under the real robot_state_publisher, by the commands of docs/urdf.md."""

import re

import numpy as np
import pytest
from harness import TIMEOUT, until
from installed import needs
from pages import Reader
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from terminals import PAGE, documented, terminal

from clarke_core import load_robot, sample
from clarke_nodes._ros import topics

pytestmark = needs("robot_state_publisher", "tf2_ros")
ARM = """\
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <link name="world"/>
  <link name="tool0"/>
  <joint name="shoulder" type="continuous">
    <parent link="world"/><child link="tool0"/><origin xyz="0.3 0 0.5"/><axis xyz="0 1 0"/>
  </joint>
  <xacro:include filename="trunk.xacro"/>
</robot>
"""


def bend(lab):
    """Return a client of the robot, which is bent and holds still."""
    client = lab.client()
    client.move_to(sample(load_robot(lab.folder / "robot.yaml"), 1, 0)[0])
    client.stop()
    return client


def assert_on_tf(lab, parent, child, expected):
    """Wait until tf2 has the matrix that `expected` returns, and tf2_echo prints it."""
    buffer, probe = pytest.importorskip("tf2_ros").Buffer(), lab.probe()
    topics.TF.subscribe(probe.node, lambda m: [buffer.set_transform(t, "") for t in m.transforms])
    topics.TF_STATIC.subscribe(
        probe.node, lambda m: [buffer.set_transform_static(t, "") for t in m.transforms], depth=10
    )
    echo = terminal(lab, f"ros2 run tf2_ros tf2_echo {parent} {child}")

    def looked_up():
        transform = buffer.lookup_transform(parent, child, Time()).transform
        p, r = transform.translation, transform.rotation
        return pose([p.x, p.y, p.z], Rotation.from_quat([r.x, r.y, r.z, r.w]))

    def echoed():
        matrices = re.findall(r"Matrix:\n((?:.*\n){4})", echo.output())
        return np.array(matrices[-1].split(), dtype=float).reshape(4, 4) if matrices else np.nan

    until(lambda: buffer.can_transform(parent, child, Time()))
    until(lambda: np.allclose(looked_up(), expected(), rtol=0, atol=1e-9))
    until(lambda: np.allclose(echoed(), expected(), rtol=0, atol=5.01e-4))  # It has three decimals.
    echo.press()


def pose(position, rotation):
    return np.block([[rotation.as_matrix(), np.c_[position]], [0, 0, 0, 1]])


def without_noise(lab):
    text = (lab.folder / "robot.yaml").read_text().replace("noise: 0.1 mm", "noise: 0")
    (lab.folder / "robot.yaml").write_text(f"{text}safety: {{timeout: {TIMEOUT}}}\n")


def test_the_tip_of_the_description_is_ours(lab):
    reader = Reader(lab, PAGE)
    init, export, up, *_ = reader.commands
    reader.type(init)
    without_noise(lab)
    reader.type(export)
    reader.type(up)
    publisher, client = terminal(lab, documented("cat robot.urdf")), bend(lab)
    assert np.hypot(*client.state().tip[:2, 3]) > 0.005
    assert_on_tf(lab, "base_link", "tip", lambda: client.state().tip)
    assert_on_tf(lab, "segment_2_tip", "tip", lambda: np.eye(4))
    assert not re.search("WARN|ERROR", publisher.output())


def test_a_mounted_tip_follows_the_arm(lab):
    pytest.importorskip("xacro")
    reader = Reader(lab, PAGE)
    init, _, _, export, up, *_ = reader.commands
    reader.type(init)
    without_noise(lab)
    reader.type(export)
    reader.type(up)
    (lab.folder / "arm.xacro").write_text(ARM)
    publisher, probe = terminal(lab, documented("xacro arm.xacro")), lab.probe()
    states, angle = topics.ARM_STATES.publisher(probe.node), 0.7

    def publish_shoulder():
        state = topics.ARM_STATES.type(name=["shoulder"], position=[angle])
        state.header.stamp = probe.node.get_clock().now().to_msg()
        states.publish(state)

    probe.node.create_timer(0.05, publish_shoulder)
    lab.namespace = "/trunk"
    client, tool = bend(lab), pose([0.3, 0, 0.5], Rotation.from_rotvec([0, angle, 0]))
    base = tool @ pose([0, 0, 0.02], Rotation.identity())
    for tip in ("trunk/tip", "trunk/segment_2_tip"):
        assert_on_tf(lab, "world", tip, lambda: base @ client.state().tip)
    assert not re.search("WARN|ERROR", publisher.output())
