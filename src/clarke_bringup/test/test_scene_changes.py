"""Changing the scene of a running robot, by messages and by the client."""

import dataclasses
from array import array

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, Vector3
from harness import QUICK, Lab, until
from numpy.testing import assert_allclose
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError, load_scene
from clarke_core._planning.scene import find_obstacle, obstacles_of, pack_layout
from clarke_interfaces.srv import ChangeScene
from clarke_nodes._ros import topics
from clarke_nodes._ros.shared_scene import SceneCopy

ROBOT = QUICK | {"base": {"position": [1, 2, 3], "rotation": [0, 0, "90 deg"]}}
SCENE = {"margin": 0.002, "obstacles": [{"name": "floor", "shape": "plane"}]}
BALL = {"shape": "sphere", "position": [0.5, 0, 0.5], "radius": "20 mm"}
BESIDE = [1.1, 2, 3.05]  # Within the robot's reach.


class Rig:
    def __init__(self, lab):
        self.lab = lab.graph(ROBOT, scene=SCENE, frame_prefix="a/", without=["kinematics", "scene"])
        given = lab.specs["scene"].parameters | {"world_frame": "map", "point_radius": 0.004}
        given["cloud_voxel"] = 0
        lab.specs["scene"] = dataclasses.replace(lab.specs["scene"], parameters=given)
        lab.start("scene")
        self.client, self.probe, self.scenes = lab.client(timeout=300), lab.probe(), []
        SceneCopy(self.probe.node, self.scenes.append)
        self._diagnostics = self.probe.record(topics.DIAGNOSTICS)
        until(lambda: self.scenes)
        self.markers = self.probe.publisher(topics.OBSTACLES)
        self.clouds = self.probe.publisher(topics.OBSTACLE_CLOUD)
        until(lambda: self.clouds.get_subscription_count() == 2)

    def send(self, *markers):
        self.markers.publish(MarkerArray(markers=markers))

    def holds(self, *names):
        """Wait until the scene has just these beside the floor, and return them."""
        until(lambda: set(self.scenes[-1].names) == {"floor", *names})
        return [find_obstacle(self.scenes[-1], name) for name in names]

    def status(self):
        name = f"{self.lab.namespace}/scene"
        found = [s for array in list(self._diagnostics) for s in array.status if s.name == name]
        return found[-1].message if found else ""


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("scene")) as lab:
        yield Rig(lab)


@pytest.fixture
def rig(shared):
    yield shared
    for name in set(shared.scenes[-1].names) - {"floor"}:
        shared.client.remove_obstacle(name)
    shared.holds()


def cube(number, frame="", x=0.5, **fields):
    marker = Marker(header=Header(frame_id=frame), ns="a", id=number, type=Marker.CUBE, **fields)
    marker.pose, marker.scale = Pose(position=Point(x=x)), Vector3(x=0.1, y=0.2, z=0.3)
    return marker


def cloud(points, frame="world"):
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyz")]
    message = PointCloud2(header=Header(frame_id=frame), fields=fields, point_step=12, height=1)
    message.width, message.row_step = len(points), 12 * len(points)
    message.data = array("B", np.asarray(points, "<f4").tobytes())
    return message


def test_markers_come_and_go_and_leave_the_others(rig):
    name = rig.client.add_obstacle(BALL)
    rig.send(cube(1), cube(2, "a/base_link"), cube(3, "map"))
    plain, based, mapped, _ = rig.holds("a/1", "a/2", "a/3", name)
    assert_allclose([plain.pose[:3, 3], mapped.pose[:3, 3]], [[0.5, 0, 0]] * 2)
    assert_allclose(based.pose[:3, 3], [1, 2.5, 3])
    rig.client.move_obstacle("a/1", [0, 0.5, 0])
    rig.send(cube(2, action=Marker.DELETE))
    rig.holds("a/1", "a/3", name)
    rig.send(Marker(action=Marker.DELETEALL))
    rig.holds(name)
    assert rig.scenes[-1].margin == 0.002


@pytest.mark.parametrize(
    ("markers", "words"),
    [
        ([cube(1), cube(2, "base_link")], "'a/2': unknown frame 'base_link'"),
        ([cube(1), cube(2, x=float("nan"))], "'a/2': position[0] (x) is nan"),
        ([cube(n) for n in range(1000)], "1,001 obstacles are more than"),
        ([cube(n) for n in range(2500)], "2,500 obstacles are more than"),
    ],
    ids=["frame", "nan", "one too many", "far too many"],
)
def test_a_bad_array_is_refused_whole_with_a_warning(rig, markers, words):
    before = len(rig.scenes)
    rig.send(*markers)
    until(lambda: words in rig.status())
    assert words in rig.lab.processes["scene"].output()
    rig.send(cube(5000))
    rig.holds("a/5000")
    assert len(rig.scenes) == before + 1
    until(lambda: "obstacles refused" not in rig.status())


def test_what_is_sent_again_is_no_change(rig):
    array, points = [Marker(action=Marker.DELETEALL), cube(1), cube(2)], [BESIDE]
    rig.send(*array)
    rig.holds("a/1", "a/2")
    rig.clouds.publish(cloud(points))
    rig.holds("a/1", "a/2", "cloud")
    before = len(rig.scenes)
    for second in range(1, 4):
        again = cloud(points)
        again.header.stamp.sec = array[1].header.stamp.sec = second
        rig.clouds.publish(again)
        rig.send(*array)
        rig.client.move_obstacle("floor", [0, 0, 0])
    rig.send(cube(3))
    rig.holds("a/1", "a/2", "a/3", "cloud")
    assert len(rig.scenes) == before + 1


def test_the_newest_cloud_wins_and_an_empty_one_removes_it(rig):
    points = np.random.default_rng(0).uniform(0.04, 0.08, (300_000, 3))
    for count in (300_000, 200_000, 250_000, 100_000):
        rig.clouds.publish(cloud(points[:count], "a/base_link"))
    until(lambda: len(rig.holds("cloud")[0].geometry.vertices) == 100_000)
    (found,) = rig.holds("cloud")
    x, y, z = points[:100_000].T
    assert_allclose(found.geometry.vertices, np.column_stack([1 - y, 2 + x, 3 + z]), atol=1e-8)
    assert_allclose([*found.pose[:3, 3], found.radius], [0, 0, 0, 0.004])
    rig.clouds.publish(cloud(points[:5], "camera"))
    until(lambda: "obstacle_cloud refused: unknown frame 'camera'" in rig.status())
    assert rig.holds("cloud") == [found]
    rig.clouds.publish(PointCloud2())
    rig.holds()


def test_a_camera_may_send_at_best_effort_and_is_missed_when_silent(rig):
    camera = rig.probe.node.create_publisher(PointCloud2, "obstacle_cloud", qos_profile_sensor_data)
    until(lambda: camera.publish(cloud([BESIDE])) or "cloud" in rig.scenes[-1].names)
    until(lambda: "no cloud arrives" in rig.status())
    rig.probe.node.destroy_publisher(camera)
    until(lambda: "no cloud arrives" not in rig.status())


def test_the_client_adds_moves_and_removes(rig):
    client = rig.client
    assert [client.add_obstacle(BALL) for _ in "ab"] == ["sphere_1", "sphere_2"]
    points = np.random.default_rng(1).uniform(0.5, 1, (200_000, 3))
    assert client.add_obstacle({"name": "sphere_1", "shape": "points", "points": points})
    client.move_obstacle("sphere_1", [0, 0, 0.5], [0, 0, np.pi / 2])
    client.move_obstacle("sphere_1", np.array([0, 0, 0.25]))
    client.remove_obstacle("sphere_2")
    until(lambda: rig.holds("sphere_1")[0].pose[2, 3] == 0.25)
    (found,) = rig.holds("sphere_1")
    assert_allclose(found.pose[:3, 0], [0, 1, 0], atol=1e-12)
    assert_allclose(found.geometry.vertices, points)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("remove_obstacle", ["flor"], "unknown obstacle 'flor'; did you mean 'floor'"),
        ("move_obstacle", ["roof", [0, 0, 0]], "unknown obstacle 'roof'"),
        ("move_obstacle", ["floor", [0, 0]], "position has shape"),
        ("move_obstacle", ["floor", [0, 0, 0], [0, np.inf, 0]], "pitch.* must be finite"),
        ("remove_obstacle", [None], "must be the name of an obstacle"),
        ("add_obstacle", [BALL | {"radius": -1}], "obstacle.radius is -1"),
        ("add_obstacle", ["ball"], "must be a mapping"),
    ],
)
def test_the_clients_mistakes_are_named(rig, method, arguments, words):
    with pytest.raises(ClarkeError, match=words):
        getattr(rig.client, method)(*arguments)


def test_a_repeated_request_is_carried_out_once_and_a_broken_one_never(rig):
    (ball,) = obstacles_of(scene := load_scene({"obstacles": [BALL]}))
    layout = pack_layout(scene).replace(ball.name, "")
    answers = [rig.probe.call(ChangeScene, topics.CHANGE_SCENE, id=7, layout=layout) for _ in "ab"]
    assert [answer.message for answer in answers] == ["sphere_1"] * 2
    for fields in ({"layout": "[1]"}, {"layout": layout, "geometries": b"x"}, {"action": 9}):
        assert not rig.probe.call(ChangeScene, topics.CHANGE_SCENE, **fields).success
    rig.holds("sphere_1")


def test_the_command(rig):
    def run(*arguments):
        command = ["-m", "clarke_nodes", "--namespace", rig.lab.namespace, "obstacle", *arguments]
        process = rig.lab.python(*command, ros=False)
        return process.wait(120), process.output()

    assert run("add", "{shape: box, position: [0, 0, 1], size: [1 cm, 1, 1]}") == (0, "box_1\n")
    assert run("move", "box_1", "-0.5,0,1") == (0, "")
    until(lambda: rig.holds("box_1")[0].pose[0, 3] == -0.5)
    assert run("remove", "box_1") == (0, "")
    rig.holds()


def test_a_robot_without_a_scene_says_so(lab):
    with pytest.raises(ClarkeError, match="has no scene: start it with --scene"):
        lab.graph().client().add_obstacle(BALL)
