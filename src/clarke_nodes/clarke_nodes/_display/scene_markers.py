"""Obstacles and the planned path as rviz markers.

They are in base_link, since TF has the world only for some robots. The scene of a robot whose base
moves is in the world. Each array begins by deleting all markers, so the newest one alone is the
whole picture.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError, Robot
from clarke_core._models import body_profile, draw, room_of
from clarke_core._models.arcs import base_pose
from clarke_core._planning.scene import (
    PATH_COLOUR,
    Geometry,
    Obstacle,
    Scene,
    Thinner,
    appearance,
    drawable,
    obstacles_of,
)
from clarke_core._robot import Array, total_length
from clarke_nodes._display.markers import cone_marker
from clarke_nodes._display.planned_path import PlannedPath
from clarke_nodes._ros.markers import clearing_marker, marker_points, new_marker
from clarke_nodes._ros.messages import pose_message

MOST_ITEMS = 20_000  # Points and triangles. Each point of a marker is a Python object.
_GHOST_OPACITY = 0.3
_KINDS = {
    "sphere": Marker.SPHERE,
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "plane": Marker.CUBE,
    "points": Marker.SPHERE_LIST,
    "mesh": Marker.TRIANGLE_LIST,
}


class SceneMarkers:
    """An obstacle's name is its marker's namespace, which rviz lists with a checkbox."""

    def __init__(self, base_link: str) -> None:
        self._base_link, self._thinner = base_link, Thinner(MOST_ITEMS)
        self._points: dict[Geometry, list[Point]] = {}

    def build(self, scene: Scene, robot: Robot, world: str = "") -> MarkerArray:
        """With the name of the `world`, they are in that frame."""
        frame, base = world or self._base_link, base_pose(robot.base)
        markers, to_frame = [clearing_marker(frame)], np.eye(4) if world else np.linalg.inv(base)
        before, self._points, reach = self._points, {}, room_of(robot).reach
        for obstacle in self._thinner.thin(obstacles_of(scene)):
            shown = drawable(obstacle, base[:3, 3], reach)
            kind = _KINDS[shown.shape]
            marker = new_marker(frame, shown.name, kind, _scale(shown), appearance(shown))
            marker.pose = pose_message(to_frame @ shown.pose)
            if geometry := shown.geometry:
                corners = geometry.vertices if geometry.faces is None else geometry.triangles
                marker.points = self._points[geometry] = before.get(geometry) or marker_points(
                    corners
                )
            markers.append(marker)
        return MarkerArray(markers=markers)


def path_markers(robot: Robot, frame: str, path: PlannedPath | None) -> MarkerArray:
    markers = [clearing_marker(frame)]
    if path and len(path.pairs):
        scale = (total_length(robot) / 200, 0, 0)
        markers.append(new_marker(frame, "path", Marker.LINE_LIST, scale, (*PATH_COLOUR, 1)))
        markers[-1].points = marker_points(path.pairs)
    if path:
        with suppress(ClarkeError):  # An elastic robot may have no shape there.
            markers += _ghost(robot, frame, path.goal)
    return MarkerArray(markers=markers)


def _ghost(robot: Robot, frame: str, goal: Array) -> list[Marker]:
    """Its disks are as wide as the body."""
    drawing = draw(robot, goal)
    look, (_, width, rgb) = drawing.look, drawing.look.pens[0]
    markers = [new_marker(frame, "goal", Marker.LINE_STRIP, (width, 0, 0), (*rgb, _GHOST_OPACITY))]
    markers[0].points = marker_points(drawing.line)
    radii = np.concatenate([body_profile(segment) for segment in robot.segments])[look.places]
    for cone, pose, radius in zip(look.cones, drawing.poses, radii, strict=False):
        shown = cone._replace(radii=(radius, radius)) if cone.group == "disks" else cone
        solid = cone_marker(frame, "goal", shown, _GHOST_OPACITY)
        solid.id, solid.pose = len(markers), pose_message(pose)
        markers.append(solid)
    return markers


def _scale(obstacle: Obstacle) -> Sequence[float]:
    width = 2 * obstacle.radius
    if obstacle.shape in ("sphere", "points"):
        return width, width, width
    if obstacle.shape == "cylinder":
        return width, width, obstacle.size[2]
    return (1, 1, 1) if obstacle.shape == "mesh" else obstacle.size
