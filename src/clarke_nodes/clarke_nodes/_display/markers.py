"""The robot as rviz markers. They are serialised once, and only their numbers change."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import Robot
from clarke_core._models import Cone, Drawing, draw_straight
from clarke_core._models.arcs import to_quaternions
from clarke_core._planning.scene import skin
from clarke_core._robot import Array
from clarke_nodes._display.template import MessageTemplate
from clarke_nodes._ros.markers import marker_points, new_marker
from clarke_nodes._ros.messages import write_pose

_SIDES = 24


class RobotMarkers:
    def __init__(self, robot: Robot, frame: str) -> None:
        self._frame, self._straight = frame, draw_straight(robot)
        self._template = MessageTemplate(self._build, len(_numbers(self._straight)))

    def serialise(self, stamp: Time, drawing: Drawing) -> bytes:
        """Return the `MarkerArray` of a drawing."""
        return self._template.fill(stamp, _numbers(drawing))

    def _build(self, stamp: Time, numbers: list[float]) -> MarkerArray:
        markers, look, take = [], self._straight.look, iter(numbers).__next__
        for pen, points in zip(look.pens, _line_points(self._straight), strict=True):
            kind = Marker.LINE_STRIP if pen.group == "backbone" else Marker.LINE_LIST
            line = new_marker(self._frame, pen.group, kind, (pen.width, 0, 0), (*pen.colour, 1))
            line.points = [Point(x=take(), y=take(), z=take()) for _ in points]
            markers.append(line)
        for cone in look.cones:
            solid = cone_marker(self._frame, cone.group, cone)
            pose = ((take(), take(), take(), take()), (take(), take(), take()))
            write_pose(solid.pose.position, solid.pose.orientation, pose)
            markers.append(solid)
        markers = [markers[index] for index in look.order]
        for number, marker in enumerate(markers):
            marker.id, marker.header.stamp = number, stamp
        return MarkerArray(markers=markers)


def cone_marker(frame: str, name: str, cone: Cone, opacity: float = 1.0) -> Marker:
    (base, end), rgba = cone.radii, (*cone.colour, opacity)
    if base == end:
        return new_marker(frame, name, Marker.CYLINDER, (2 * base, 2 * base, cone.length), rgba)
    marker = new_marker(frame, name, Marker.TRIANGLE_LIST, (1, 1, 1), rgba)
    marker.points = marker_points(skin(cone.rings(_SIDES)).triangles)
    return marker


def _line_points(drawing: Drawing) -> list[Array]:
    return [drawing.line, *(pairs.reshape(-1, 3) for pairs in drawing.strokes[1:])]


def _numbers(drawing: Drawing) -> Array:
    """Return every line's points, then each cone's quaternion and position."""
    poses = drawing.poses
    solids = np.concatenate([to_quaternions(poses), poses[:, :3, 3]], axis=1)
    return np.concatenate([*_line_points(drawing), solids], axis=None)
