"""The parts of rviz markers."""

from collections.abc import Sequence

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from clarke_core._robot import Array


def new_marker(
    frame: str, name: str, kind: int, scale: Sequence[float], rgba: Sequence[float]
) -> Marker:
    marker = Marker(ns=name, type=kind, frame_locked=True)
    marker.header.frame_id = frame
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = map(float, rgba)
    return marker


def marker_points(points: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in points.reshape(-1, 3).tolist()]


def clearing_marker(frame: str) -> Marker:
    """An array that begins with it is the whole picture."""
    marker = Marker(action=Marker.DELETEALL)
    marker.header.frame_id = frame
    return marker
