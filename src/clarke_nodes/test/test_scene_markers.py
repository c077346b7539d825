import numpy as np
import pytest
from numpy.testing import assert_allclose
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import backbone, forward_kinematics, load_robot, load_scene, plan_move
from clarke_nodes._display.planned_path import planned_path
from clarke_nodes._display.scene_markers import MOST_ITEMS, SceneMarkers, path_markers

SEGMENTS = [{"length": 0.1, "joints": 3, "radius": 0.01, "body_radius": 0.015}] * 2
BASE = {"position": [1.0, -2.0, 0.5], "rotation": [0.3, -1.1, 2.0]}
ROBOT = load_robot({"routing": "independent", "segments": SEGMENTS, "base": BASE})
POSE = {"position": [1.1, -2.0, 0.6], "rotation": [0.5, 0.2, -0.7]}
CORNERS = [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0], [0, 0, 0.1]]
FACES = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]


def xyz(point):
    return [point.x, point.y, point.z]


def received(array):
    """Return the markers that rviz keeps, having checked what it demands of them."""
    clearing, *markers = deserialize_message(serialize_message(array), MarkerArray).markers
    assert (clearing.action, clearing.ns) == (Marker.DELETEALL, "")
    assert len({(m.ns, m.id) for m in [clearing, *markers]}) == len(markers) + 1
    for marker in markers:
        assert marker.header.frame_id == "left/base_link" and marker.frame_locked
        assert marker.color.a > 0 and marker.scale.x > 0
        assert np.isfinite([xyz(p) for p in [marker.pose.position, *marker.points]]).all()
    return markers


def shown(*obstacles):
    scene = load_scene({"obstacles": list(obstacles)})
    return received(SceneMarkers("left/base_link").build(scene, ROBOT))


def in_world(marker):
    base, turn = Rotation.from_euler("xyz", BASE["rotation"]), marker.pose.orientation
    position = base.apply(xyz(marker.pose.position)) + BASE["position"]
    return position, (base * Rotation.from_quat([*xyz(turn), turn.w])).as_matrix()


@pytest.mark.parametrize(
    ("obstacle", "kind", "scale", "points"),
    [
        ({"shape": "sphere", "radius": 0.02}, Marker.SPHERE, [0.04] * 3, []),
        ({"shape": "box", "size": [0.1, 0.2, 0.3]}, Marker.CUBE, [0.1, 0.2, 0.3], []),
        ({"shape": "cylinder", "radius": 0.1, "length": 0.5}, Marker.CYLINDER, [0.2, 0.2, 0.5], []),
        (
            {"shape": "points", "points": CORNERS, "radius": 0.01},
            Marker.SPHERE_LIST,
            [0.02] * 3,
            CORNERS,
        ),
        (
            {"shape": "mesh", "vertices": CORNERS, "faces": FACES},
            Marker.TRIANGLE_LIST,
            [1, 1, 1],
            [CORNERS[corner] for face in FACES for corner in face],
        ),
    ],
)
def test_a_shape_stands_where_the_world_has_it(obstacle, kind, scale, points):
    (marker,) = shown({"name": "it", **obstacle, **POSE})
    assert (marker.ns, marker.type, marker.color.a) == ("it", kind, 1)
    assert_allclose(xyz(marker.scale), scale)
    assert [xyz(point) for point in marker.points] == points
    position, rotation = in_world(marker)
    assert_allclose(position, POSE["position"], atol=1e-12)
    assert_allclose(rotation, Rotation.from_euler("xyz", POSE["rotation"]).as_matrix(), atol=1e-12)


def test_a_plane_is_a_slab_behind_its_surface_and_beside_the_robot():
    (slab,) = shown({"shape": "plane", "position": [1.1, 50, 70], "normal": [-1, 0, 0]})
    position, rotation = in_world(slab)
    assert_allclose(rotation[:, 2], [-1, 0, 0], atol=1e-12)
    assert_allclose(position, [1.1 + slab.scale.z / 2, -2.0, 0.5], atol=1e-12)
    assert slab.scale.x == slab.scale.y == pytest.approx(0.4)


def test_a_cavity_is_translucent_and_a_large_cloud_is_thinned():
    cloud = np.random.default_rng(0).uniform(0, 0.1, (3 * MOST_ITEMS, 3))
    cavity, points = shown(
        {"shape": "mesh", "vertices": CORNERS, "faces": FACES, "cavity": True},
        {"shape": "points", "points": cloud},
    )
    assert cavity.color.a < 0.5 and len(cavity.points) == 12
    assert MOST_ITEMS / 4 < len(points.points) <= MOST_ITEMS


def test_the_path_is_the_tips_and_the_ghost_is_the_goal():
    start, goal = np.array([0.005, 0, 0, 0.01]), np.array([-0.01, 0.004, 0.008, 0])
    path = planned_path(ROBOT, plan_move(ROBOT, start, goal))
    line, spine, *disks = received(path_markers(ROBOT, "left/base_link", path))
    tips = forward_kinematics(ROBOT, np.linspace(start, goal, 4000))[:, :3, 3]
    points = np.array([xyz(point) for point in line.points])
    assert_allclose(points[[0, -1]], tips[[0, -1]], atol=1e-12)
    assert np.linalg.norm(points[:, None] - tips, axis=2).min(axis=1).max() < 1e-4
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() < 0.02
    expected = backbone(ROBOT, goal, np.linspace(0, 0.2, 17))[:, :3, 3]
    assert_allclose([xyz(point) for point in spine.points], expected, atol=1e-12)
    assert_allclose([xyz(disk.pose.position) for disk in disks], expected[2::2], atol=1e-12)
    assert {disk.scale.x for disk in disks} == {0.03}
    assert received(path_markers(ROBOT, "left/base_link", None)) == []


def test_an_elastic_path_sags_and_has_a_gap_where_there_is_no_shape():
    soft = {"stiffness": {"bending": 0.01, "torsion": 0.01, "joints": 500}, "pretension": 0.002}
    segment = {"length": 0.2, "joints": 3, "radius": 0.01, "mass": 0, **soft}
    robot = load_robot({"segments": [segment], "gravity": [0, 0, -9.81], "payload": 0.3})
    bent, straight = np.array([0.01, 0]), np.zeros(2)
    path = planned_path(robot, plan_move(robot.ideal, bent, straight))
    assert_allclose(path.pairs[0, 0], forward_kinematics(robot, bent)[:3, 3], atol=1e-9)
    assert np.abs(path.pairs[0, 0] - forward_kinematics(robot.ideal, bent)[:3, 3]).max() > 1e-3
    assert [marker.ns for marker in received(path_markers(robot, "left/base_link", path))] == [
        "path"
    ]
