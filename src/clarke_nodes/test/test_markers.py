import numpy as np
from builtin_interfaces.msg import Time
from numpy.testing import assert_allclose
from rclpy.serialization import deserialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import MarkerArray

from clarke_core import backbone, load_robot, sample
from clarke_core._models import draw
from clarke_nodes._display.markers import RobotMarkers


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
        frames = backbone(robot, q, np.linspace(0, 0.16, 17))
        assert_allclose([xyz(p) for p in shown[0].points], frames[:, :3, 3], atol=1e-12)
        disks = [marker.pose for marker in shown if marker.ns == "disks"]
        assert_allclose([xyz(d.position) for d in disks], frames[2::2, :3, 3], atol=1e-12)
        turns = Rotation.from_quat([[*xyz(d.orientation), d.orientation.w] for d in disks])
        assert_allclose(turns.as_matrix(), frames[2::2, :3, :3], atol=1e-12)
        tendons = [marker for marker in shown if marker.ns == "tendons"]
        for marker, pairs in zip(tendons, drawing.strokes[1:], strict=True):
            assert [xyz(point) for point in marker.points] == pairs.reshape(-1, 3).tolist()
