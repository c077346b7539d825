"""Goals, jogs and obstacles in frames that TF knows."""

import numpy as np
import pytest
from broadcasting import Broadcaster, pose, seen_from
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3
from harness import Lab, until
from numpy.testing import assert_allclose
from rclpy.time import Time
from std_msgs.msg import Header
from tracking import BENT, PLACED
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError, forward_kinematics
from clarke_core._planning.scene import find_obstacle
from clarke_interfaces.srv import InverseKinematics, PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import pose_message, read_path, target_message
from clarke_nodes._ros.shared_scene import SceneCopy

BASE = pose([0.5, 0.2, 0.1], [0, 0, 1]) @ pose(turn=[0, 0.3, 0])
CART, MAST = pose([1, -1, 0], [0, 0, 2]), pose([0.1, 0, 0.7], [1, 0.5, 0])
CAMERA = CART @ MAST


class Rig:
    def __init__(self, lab):
        lab.graph(PLACED, scene="empty", world_frame="map", frame_prefix="a/")
        self.robot, self.client, self.probe = lab.robot, lab.client(timeout=300), lab.probe()
        self.tf, self.scenes = Broadcaster(self.probe), []
        SceneCopy(self.probe.node, self.scenes.append)
        self.tf.moving["map", "cart"] = CART
        self.tf.fix("cart", "camera", MAST)
        self.markers = self.probe.publisher(topics.OBSTACLES)
        self.probe.call(InverseKinematics, "inverse_kinematics", timeout=300)  # It has compiled.
        until(lambda: self.scenes and self.tf.status("scene"))
        self.client.move_tip(self.marker(BENT)[:3, 3], frame="map")

    def marker(self, q):
        return BASE @ forward_kinematics(self.robot, q) @ pose(PLACED["marker"])

    @property
    def goal(self):
        return self.client.state().goal

    def place_of(self, name):
        scene = self.scenes[-1] if self.scenes else None
        return find_obstacle(scene, name).pose[:3, 3] if scene and name in scene.names else np.nan


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("frames")) as lab:
        yield Rig(lab)


def conveyor(start):
    return lambda now: pose([3 + now - start, 0, 0])


def now(rig):
    return rig.probe.node.get_clock().now().nanoseconds / 1e9


def later(rig, seconds):
    then = now(rig) + seconds
    until(lambda: now(rig) > then)


def ball(frame, number, stamp=0.0, **fields):
    header = Header(frame_id=frame, stamp=Time(nanoseconds=round(stamp * 1e9)).to_msg())
    scale = Vector3(x=0.01, y=0.01, z=0.01)
    return Marker(header=header, id=number, type=Marker.SPHERE, scale=scale, **fields)


@pytest.mark.parametrize("options", [{}, {"straight": True}, {"position_tolerance": 1e-3}])
def test_a_goal_in_a_cameras_frame_is_for_the_marker(rig, options):
    target = rig.marker(0.9 * rig.goal)
    rig.client.move_tip(np.linalg.solve(CAMERA, target), frame="camera", **options)
    assert_allclose(rig.marker(rig.goal), target, atol=2e-3)
    assert_allclose(rig.marker(rig.goal)[:3, 3], target[:3, 3], atol=1e-4)


def test_a_direction_and_a_path_turn_with_their_frame(rig):
    target = np.linalg.solve(CAMERA, rig.marker(BENT))
    rig.client.move_tip(target[:3, 3], direction=target[:3, 2], frame="/camera")
    assert_allclose(rig.marker(rig.goal)[:3, 2:], rig.marker(BENT)[:3, 2:], atol=1e-4)
    points = rig.marker(np.outer([1, 0.95, 0.9], rig.goal))[:, :3, 3]
    rig.client.move_along([seen_from(CAMERA, point) for point in points], 0.02, frame="camera")
    assert_allclose(rig.marker(rig.goal)[:3, 3], points[-1], atol=1e-5)


def test_a_goal_in_the_tips_own_frame_is_a_step_of_the_tip(rig):
    rig.client.move_to(BENT)
    later(rig, 1)
    tip = forward_kinematics(rig.robot, BENT)
    rig.client.move_tip([0.004, 0, -0.006], frame="a/segment_3_tip")
    expected = tip[:3] @ [0.004, 0, -0.006, 1]
    assert_allclose(forward_kinematics(rig.robot, rig.goal)[:3, 3], expected, atol=3e-4)


def test_plan_path_takes_the_frame_too(rig):
    request = PlanPath.Request(start=BENT.tolist())
    target = rig.marker(0.8 * BENT)[:3, 3]
    request.trajectory.header.frame_id = "camera"
    tip = [target_message(seen_from(CAMERA, target), None)]
    answer = rig.probe.call(
        PlanPath, "plan_path", start=request.start, tip=tip, trajectory=request.trajectory
    )
    assert_allclose(rig.marker(read_path(answer.path, 6).goal)[:3, 3], target, atol=1e-5)


def test_a_jog_goes_along_the_axes_of_its_frame(rig):
    rig.client.move_to(BENT)
    start, jogs = rig.marker(BENT)[:3, 3], rig.probe.publisher(topics.JOG)
    way = rig.marker(1.2 * BENT)[:3, 3] - start
    x, y, z = (0.01 * way / np.linalg.norm(way)) @ CAMERA[:3, :3]
    twist = TwistStamped(header=Header(frame_id="camera"))
    twist.twist.linear = Vector3(x=x, y=y, z=z)
    until(
        lambda: jogs.publish(twist) or np.linalg.norm(rig.marker(rig.goal)[:3, 3] - start) > 0.005
    )
    rig.client.wait()
    gone = rig.marker(rig.goal)[:3, 3] - start
    assert gone @ way / np.linalg.norm(gone) / np.linalg.norm(way) > 0.98


def test_goal_pose_and_markers_count_at_their_stamps(rig):
    goals, start = rig.probe.publisher(topics.GOAL_POSE), now(rig)
    rig.tf.moving["map", "belt"] = belt = conveyor(start)
    later(rig, 1.5)
    target = rig.marker(0.7 * BENT)
    # The second is of a time that TF has yet to reach.
    for number, stamp in enumerate((start + 1, now(rig) + 0.3)):
        rig.markers.publish(MarkerArray(markers=[item := ball("belt", number, stamp)]))
        seen = pose_message(np.linalg.solve(belt(stamp), target))
        goals.publish(PoseStamped(header=item.header, pose=seen))
        place, name = belt(stamp)[:3, 3], f"marker_{number}"
        until(lambda: np.allclose(rig.place_of(name), place, rtol=0, atol=1e-5))  # noqa: B023
        until(lambda: np.allclose(rig.marker(rig.goal), target, atol=1e-3))  # noqa: B023
        target = rig.marker(0.8 * BENT)
    rig.client.wait()


def test_a_locked_marker_follows_its_frame_until_that_is_stale(rig):
    rig.tf.moving["map", "hand"] = pose([2, 0, 0])
    rig.markers.publish(MarkerArray(markers=[ball("hand", 7, frame_locked=True)]))
    until(lambda: np.allclose(rig.place_of("marker_7"), [2, 0, 0]))
    rig.tf.moving["map", "hand"] = pose([2, 1, 0])
    until(lambda: np.allclose(rig.place_of("marker_7"), [2, 1, 0]))
    del rig.tf.moving["map", "hand"]
    until(lambda: "from 'map' to 'hand' is stale" in rig.tf.status("scene"))
    rig.markers.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
    until(lambda: rig.tf.status("scene") == "ready")


def test_unknown_stale_and_unconnected_frames_are_refused_by_name(rig):
    rig.client.wait()
    goal, goals = rig.goal, rig.probe.publisher(topics.GOAL_POSE)
    rig.tf.fix("room", "door", pose())
    rig.tf.moving["map", "drone"] = pose()
    later(rig, 0.5)
    del rig.tf.moving["map", "drone"]
    for frame, words in (
        ("camra", "unknown frame 'camra'; did you mean 'camera'"),
        ("door", "TF does not connect the frame 'door' to 'a/base_link'"),
        ("drone", "the transform from 'map' to 'drone' is stale"),
    ):
        rig.markers.publish(MarkerArray(markers=[ball(frame, 9)]))
        goals.publish(PoseStamped(header=Header(frame_id=frame), pose=pose_message(pose())))
        with pytest.raises(ClarkeError, match=words):
            rig.client.move_tip([0.5, 0.2, 0.3], frame=frame)
        for node in ("scene", "kinematics"):
            until(lambda: words in rig.tf.status(node))  # noqa: B023
    assert_allclose(rig.goal, goal)
    assert np.isnan(rig.place_of("marker_9"))


def test_a_frame_whose_clock_begins_anew_is_taken_again(rig):
    """So it is when a bag is played in a loop. Its stamps are of another clock than ours."""
    for second, x in ((105, 2), (100, 4)):
        begun = now(rig)

        def is_there(second=second, x=x, begun=begun):
            stamp = Time(nanoseconds=round((second + (now(rig) - begun) / 100) * 1e9)).to_msg()
            rig.tf.send("map", "replayed", pose([x, 0, 0]), stamp)
            if np.allclose(rig.place_of("marker_5"), [x, 0, 0]):
                return True
            if rig.tf.count % 10 == 0:
                rig.markers.publish(MarkerArray(markers=[ball("replayed", 5)]))
            return False

        until(is_there)
