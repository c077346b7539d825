import numpy as np
from builtin_interfaces.msg import Time
from numpy.testing import assert_allclose
from rclpy.serialization import deserialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import MarkerArray

from clarke_core import backbone, load_robot, sample
from clarke_core._models import draw
from clarke_nodes._display.markers import RobotMarkers
from clarke_nodes._display.planned_path import PlannedPath
from clarke_nodes._display.scene_markers import path_markers


def xyz(point):
    return [point.x, point.y, point.z]


def test_refilled_markers_show_each_shape_at_its_stamp():
    segments = [{"length": 0.08, "joints": joints, "radius": 0.01} for joints in (5, 3)]
    robot = load_robot({"routing": "coupled", "segments": segments})
    markers = RobotMarkers(robot, "odd/base_link")
    for number, q in enumerate(sample(robot, 3, 0)):
        stamp, drawing = Time(sec=number, nanosec=999_999_999 - number), draw(robot, q)
        shown = deserialize_message(markers.serialise(stamp, drawing), MarkerArray).markers
        assert all(m.header.stamp == stamp and m.header.frame_id == "odd/base_link" for m in shown)
        groups = ["backbone", *["tendons", *["disks"] * 4] * 2]
        assert [(m.id, m.ns) for m in shown] == list(enumerate(groups))
        frames = backbone(robot, q, np.linspace(0, 0.16, 17))
        assert_allclose([xyz(p) for p in shown[0].points], frames[:, :3, 3], atol=1e-12)
        disks = [marker.pose for marker in shown if marker.ns == "disks"]
        assert_allclose([xyz(d.position) for d in disks], frames[2::2, :3, 3], atol=1e-12)
        turns = Rotation.from_quat([[*xyz(d.orientation), d.orientation.w] for d in disks])
        assert_allclose(turns.as_matrix(), frames[2::2, :3, :3], atol=1e-12)
        tendons = [marker for marker in shown if marker.ns == "tendons"]
        for marker, pairs in zip(tendons, drawing.strokes[1:], strict=True):
            assert [xyz(point) for point in marker.points] == pairs.reshape(-1, 3).tolist()


def test_a_tool_is_a_closed_cone_and_the_stage_leads_to_the_robot():
    tool = {"length": 0.03, "rigid": True, "body_radius": 0.01, "end": {"body_radius": 0.004}}
    stage = [{"slide": "y", "range": [0, 0.2]}]
    robot = load_robot(
        {"stage": stage, "segments": [{"length": 0.1, "joints": 1, "radius": 0.01}, tool]}
    )
    q = np.array([0.15, 0.01 * np.pi / 2])  # The tool points along x.
    data = RobotMarkers(robot, "base_link").serialise(Time(), draw(robot, q))
    shown = deserialize_message(data, MarkerArray).markers
    (ram,) = (marker for marker in shown if marker.ns == "stage" and marker.points)
    assert_allclose([xyz(point) for point in ram.points], [[0, 0, 0], [0, 0.15, 0]], atol=1e-15)
    ghost = path_markers(robot, "base_link", PlannedPath(np.zeros((0, 2, 3)), q)).markers
    for markers in (shown, ghost):
        (cone,) = (marker for marker in markers if marker.type == marker.TRIANGLE_LIST)
        turn = Rotation.from_quat([*xyz(cone.pose.orientation), cone.pose.orientation.w])
        points = turn.apply([xyz(point) for point in cone.points]) + xyz(cone.pose.position)
        x, y, z = (points - [0.2 / np.pi, 0.15, 0.2 / np.pi]).T
        rims = np.unique(np.round([x, np.hypot(y, z)], 9) + 0.0, axis=1).T
        assert_allclose(rims, [[0, 0], [0, 0.01], [0.03, 0], [0.03, 0.004]])
        volume = np.linalg.det(points.reshape(-1, 3, 3)).sum() / 6  # Positive if it faces outward.
        assert_allclose(volume, np.pi * 0.01 * (0.01**2 + 0.01 * 0.004 + 0.004**2), rtol=0.02)
