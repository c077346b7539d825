"""Trackers that send transforms, or messages in a frame of their own."""

import numpy as np
import pytest
from broadcasting import Broadcaster, pose
from geometry_msgs.msg import PoseStamped
from harness import until
from numpy.testing import assert_allclose
from std_msgs.msg import Header
from tracking import BENT, TRACKED, Tracked

from clarke_core import ClarkeError
from clarke_core._control.tracking import Marker
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, pose_message

ON_TF = TRACKED | {"tracker": TRACKED["tracker"] | {"frame": "tip_body"}}
ASIDE = pose([0.005, 0, 0])  # By which the real marker differs from the model's.
LEVER = pose([0, 0.02, 0.01], [0.3, 0, 0])  # From the body that is tracked to the marker.


def swaying(stamp):
    """The pose of a handheld camera in the room, which is static in the world."""
    seconds = nanoseconds(stamp) / 1e9
    return pose([1 + 0.3 * np.sin(seconds), 0, 1], [0, 0, 0.5 * np.cos(seconds)])


@pytest.mark.parametrize("robot", [ON_TF, TRACKED], ids=["transforms", "messages"])
def test_a_late_tracker_on_a_moving_camera_closes_the_loop(lab, robot):
    lab.graph(robot, kinematics=True)
    client, probe, marker = lab.client(timeout=300), lab.probe(), Marker(lab.robot)
    tf, room, motions = Broadcaster(probe), pose([0, 1, 0], [0, 0, 1]), []
    tf.fix("world", "room", room)
    tf.moving["rigid_body", "tip_body"] = LEVER  # Some drivers send a fixed offset so.
    poses, sends_camera = topics.TRACKER_POSE.publisher(probe.node), [True]

    def measure(motion):
        motions.append(motion)
        if motion.tick % 3 or len(motions) < 6 or not (old := motions[-6]).measured:
            return
        if sends_camera:
            tf.send("room", "camera", swaying(motion.header.stamp), motion.header.stamp)
        stamp, true = old.header.stamp, ASIDE @ marker.poses(np.array(old.measured))
        seen = np.linalg.solve(room @ swaying(stamp), true)
        if robot is ON_TF:
            tf.send("camera", "rigid_body", seen @ np.linalg.inv(LEVER), stamp)
        else:
            header = Header(stamp=stamp, frame_id="camera")
            poses.publish(PoseStamped(header=header, pose=pose_message(seen)))

    topics.MOTION.subscribe(probe.node, measure)
    until(lambda: "another tracker" in tf.status("simulated_tracker"))
    heard = len(motions)
    until(lambda: len(motions) > heard + 700 and tf.status("tracker") == "ready")
    target = marker.poses(BENT)[:3, 3]
    client.move_tip(np.linalg.solve(room, np.append(target, 1))[:3], frame="room")
    assert_allclose((ASIDE @ marker.poses(client.state().q))[:3, 3], target, atol=5e-4)
    sends_camera.clear()
    assert "from 'room' to 'camera' is stale" in until(lambda: client.state().hold)


def test_the_simulated_tracker_sends_the_frame_and_record_reads_it(lab):
    rig = Tracked(lab, ON_TF)
    rig.client.move_tip(target := rig.at(BENT)[:3, 3], frame="world")
    assert rig.miss(target) < 5e-4
    command = ["-m", "clarke_nodes", "--namespace", lab.namespace, "record", "--out=log.csv"]
    process = lab.python(*command, "--poses", "3", ros=False)
    assert process.wait(300) == 0, process.output()
    last = np.genfromtxt(lab.folder / "log.csv", delimiter=",", names=True)[-1]
    true = rig.at(rig.client.state().goal)
    assert_allclose([last[f"tip_{axis}"] for axis in "xyz"], true[:3, 3], atol=3e-4)
    rig.client.move_tip(target, frame="world")
    rig.inject("silent")
    assert "from 'world' to 'tip_body' is stale" in until(lambda: rig.client.state().hold)


def test_a_frame_that_measures_nothing_is_refused_by_name(lab):
    lab.graph(ON_TF, kinematics=True, without=["simulated_tracker"])
    client, tf = lab.client(timeout=300), Broadcaster(lab.probe())
    for parent, words in (
        (None, "unknown frame 'tip_body'"),
        ("world", "'tip_body' is static"),
        ("segment_3_tip", "'tip_body' hangs on the robot's model"),
    ):
        if parent:
            tf.fix(parent, "tip_body", pose())
        until(lambda: words in tf.status("tracker"))  # noqa: B023
        with pytest.raises(ClarkeError, match=words):
            client.move_tip(Marker(lab.robot).poses(BENT)[:3, 3], frame="world")
    assert not client.state().hold
    assert not client.state().goal.any()
