"""The robot as rviz markers. They are serialised once, and only their numbers change."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import Robot
from clarke_core._models import (
    DISKS,
    Drawing,
    colour,
    disk_size,
    draw,
    stroke_widths,
)
from clarke_core._robot import Array, home
from clarke_nodes._display.template import MessageTemplate
from clarke_nodes._ros.messages import write_pose


class RobotMarkers:
    def __init__(self, robot: Robot, frame: str) -> None:
        self._robot, self._frame = robot, frame
        self._straight = draw(robot.ideal, home(robot))
        self._template = MessageTemplate(self._build, len(_numbers(self._straight)))

    def serialise(self, stamp: Time, drawing: Drawing) -> bytes:
        """Return the `MarkerArray` of a drawing."""
        return self._template.fill(stamp, _numbers(drawing))

    def _build(self, stamp: Time, numbers: list[float]) -> MarkerArray:
        message, take = MarkerArray(), iter(numbers).__next__

        def add(group: str, kind: int, scale: tuple[float, ...], rgb: tuple[float, ...]) -> Marker:
            marker = Marker(ns=group, id=len(message.markers), type=kind, frame_locked=True)
            marker.header.stamp, marker.header.frame_id = stamp, self._frame
            marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
            marker.color.r, marker.color.g, marker.color.b, marker.color.a = (*rgb, 1.0)
            message.markers.append(marker)
            return marker

        backbone, *tendons = stroke_widths(self._robot)
        lines = [add("backbone", Marker.LINE_STRIP, (backbone, 0, 0), (0.85, 0.85, 0.85))]
        disks = []
        for index, width in enumerate(tendons):
            lines.append(add("tendons", Marker.LINE_LIST, (width, 0, 0), colour(index)))
            radius, thickness = disk_size(self._robot, index)
            for _ in self._straight.frames[index, DISKS]:
                size = (2 * radius, 2 * radius, thickness)
                disks.append(add("disks", Marker.CYLINDER, size, colour(index)))
        for marker, points in zip(lines, _line_points(self._straight), strict=True):
            marker.points = [Point(x=take(), y=take(), z=take()) for _ in points]
        for marker in disks:
            pose = ((take(), take(), take(), take()), (take(), take(), take()))
            write_pose(marker.pose.position, marker.pose.orientation, pose)
        return message


def _line_points(drawing: Drawing) -> list[Array]:
    return [drawing.line, *(pairs.reshape(-1, 3) for pairs in drawing.strokes[1:])]


def _numbers(drawing: Drawing) -> Array:
    """Return every line's points, then each disk's quaternion and position."""
    return np.concatenate([*_line_points(drawing), drawing.disk_poses], axis=None)
