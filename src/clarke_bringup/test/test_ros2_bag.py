"""`clarke calibrate` on what the real `ros2 bag record` has written."""

import signal

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from harness import QUICK, until
from installed import needs
from numpy.testing import assert_allclose
from tf2_msgs.msg import TFMessage

from clarke_core import load_robot
from clarke_core._tools.cli.main import main
from clarke_nodes._ros import topics

pytestmark = needs("ros2bag", "rosbag2_transport")
ZSTD, HAS_ZSTD = "--compression-format=zstd", needs("rosbag2_compression_zstd")
BASE, CAMERA = [0.05, -0.02, 0.3], np.array([1.0, 0.5, 2.0])


def transform(parent, child, place):
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id, own = parent, link.transform.translation
    own.x, own.y, own.z = map(float, place)
    return link


def relay_to_tf(probe):
    """Send the simulated tracker's marker on TF, as a camera would that looks down."""
    tf, stand = topics.TF.publisher(probe.node), transform("world", "camera", CAMERA)
    stand.transform.rotation.w, stand.transform.rotation.x = 0.0, 1.0
    topics.TF_STATIC.publisher(probe.node).publish(TFMessage(transforms=[stand]))

    def relay(message):
        point = np.array([message.point.x, message.point.y, message.point.z])
        link = transform("camera", "tip_body", (point - CAMERA) * [1, -1, -1])
        link.header.stamp = message.header.stamp
        tf.publish(TFMessage(transforms=[link]))

    topics.TRACKER_POINT.subscribe(probe.node, relay)


@pytest.mark.parametrize(
    ("options", "end"),
    [
        ([], signal.SIGINT),
        (["--storage=sqlite3", "--max-cache-size=0"], signal.SIGKILL),
        (["--storage-preset-profile=fastwrite"], signal.SIGKILL),
        pytest.param(["--compression-mode=file", ZSTD, "-d", "4"], signal.SIGINT, marks=HAS_ZSTD),
        pytest.param(["--compression-mode=message", ZSTD], signal.SIGINT, marks=HAS_ZSTD),
    ],
    ids=["default", "sqlite killed", "mcap killed", "zstd split files", "zstd messages"],
)
def test_the_base_is_found_from_a_topic_and_from_tf(lab, capfd, options, end):
    truth = lab.write_robot(QUICK | {"base": {"position": BASE}}, "truth.yaml")
    client, bag = lab.graph(truth=truth).client(), lab.folder / "bag"
    relay_to_tf(lab.probe())
    own = [f"{lab.namespace}/{name}" for name in ("joint_states", "tracker/pose", "tip_pose")]
    recorded = [*own, "/tf", "/tf_static"]
    recorder = lab.spawn("ros2", "bag", "record", "-o", str(bag), *options, *recorded, ros=False)
    until(lambda: recorder.output().count("Subscribed to") == len(recorded) or recorder.poll())
    assert recorder.poll() is None, recorder.output()
    for goal in np.random.default_rng(0).uniform(-0.005, 0.005, (12, 4)):
        client.move_to(goal)
    recorder.send_signal(end)
    recorder.wait(120)

    fitted = lab.folder / "fitted.yaml"
    command = ["calibrate", lab.file, str(bag), "--out", str(fitted)]
    for tip in ([], ["--tip", "tip_body"]):
        assert main([*command, *tip]) == 0
        assert_allclose(load_robot(fitted).base.position, BASE, atol=2e-3)
    said = capfd.readouterr().out
    assert "/tf/tip_body/translation is taken from the frame 'camera' to 'world'" in said
    assert ("no usable metadata.yaml" in said) == (end == signal.SIGKILL)
    assert main([*command, "--tip", "segment_2_tip"]) != 0
    assert "no measurement" in capfd.readouterr().err
