"""The robot as rviz markers. They are built once, and only their points change."""

from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import Robot
from clarke_core._kinematics import DISKS, Drawing, colour, disk_size, draw, stroke_widths, to_poses
from clarke_core._model import Array, home
from clarke_nodes._ros.messages import write_pose


class RobotMarkers:
    def __init__(self, robot: Robot, frame: str) -> None:
        self._frame = frame
        self._message = MarkerArray()
        drawing = draw(robot, home(robot))
        backbone, *tendons = stroke_widths(robot)
        self._lines = [
            self._add("backbone", Marker.LINE_STRIP, (backbone, 0, 0), (0.85, 0.85, 0.85))
        ]
        self._disks = []
        for index, width in enumerate(tendons):
            self._lines.append(self._add("tendons", Marker.LINE_LIST, (width, 0, 0), colour(index)))
            radius, thickness = disk_size(robot, index)
            for _ in drawing.frames[index, DISKS]:
                size = (2 * radius, 2 * radius, thickness)
                self._disks.append(self._add("disks", Marker.CYLINDER, size, colour(index)))
        for marker, points in zip(self._lines, _line_points(drawing), strict=True):
            marker.points = [Point() for _ in points]

    def update(self, stamp: Any, drawing: Drawing) -> Any:
        for marker, points in zip(self._lines, _line_points(drawing), strict=True):
            for point, values in zip(marker.points, points.tolist(), strict=True):
                point.x, point.y, point.z = values
        poses = to_poses(drawing.disks)
        for marker, pose in zip(self._disks, poses, strict=True):
            write_pose(marker.pose.position, marker.pose.orientation, pose)
        for marker in self._message.markers:
            marker.header.stamp = stamp
        return self._message

    def _add(self, group: str, kind: int, scale: tuple[float, ...], rgb: tuple[float, ...]) -> Any:
        marker = Marker(ns=group, id=len(self._message.markers), type=kind, frame_locked=True)
        marker.header.frame_id = self._frame
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = (*rgb, 1.0)
        self._message.markers.append(marker)
        return marker


def _line_points(drawing: Drawing) -> list[Array]:
    return [drawing.line, *(pairs.reshape(-1, 3) for pairs in drawing.strokes[1:])]
