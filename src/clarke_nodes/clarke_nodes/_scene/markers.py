"""What a MarkerArray does to the scene."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError
from clarke_core._models.arcs import to_matrices
from clarke_core._planning.scene import (
    MAX_OBSTACLES,
    Obstacle,
    as_position,
    changed,
    check_size,
    obstacles_of,
)
from clarke_core._robot import Array, as_finite
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._scene.cdr import Cursor
from clarke_nodes._scene.contents import Contents, Mark
from clarke_nodes._scene.marker_shapes import marker_obstacle

Locate = Callable[[str, int], Array]  # A frame's pose (4, 4) in the world, at a stamp [ns].

_MAX_BYTES = 16 << 20  # Python takes seconds to read that many points.
_MAX_MARKERS = 2 * MAX_OBSTACLES + 1  # Enough to delete a full scene, and add another.


def check_markers(data: bytes) -> None:
    """Refuse a serialised MarkerArray by its size, without reading it."""
    if (count := Cursor(data).number()) > _MAX_MARKERS:
        check_size(obstacles=count)
    if len(data) > _MAX_BYTES:
        raise ClarkeError(
            f"the message is larger than the limit of {_MAX_BYTES >> 20} MiB: "
            "send points as a cloud, and a mesh as a file"
        )


def with_markers(data: bytes, locate: Locate, contents: Contents) -> Contents:
    """Return the contents after all markers of the serialised array, or raise."""
    marked, locate = dict(contents.marked), cache(locate)
    put: dict[str, Obstacle] = {}
    for marker in deserialize_message(data, MarkerArray).markers:
        name = f"{marker.ns}/{marker.id}" if marker.ns else f"marker_{marker.id}"
        if marker.action == Marker.DELETEALL:
            marked = {key: m for key, m in marked.items() if marker.ns not in ("", m.namespace)}
        elif marker.action != Marker.DELETE and (found := _obstacle(marker, name, locate)):
            put[name], marked[name] = found
        else:
            marked.pop(name, None)
    kept = [obstacle for name, obstacle in put.items() if name in marked]
    scene = changed(contents.scene, kept, contents.marked.keys() - marked)
    return replace(contents, scene=scene, marked=marked)


def with_frames_at(poses: Mapping[str, Array], contents: Contents) -> Contents:
    """Return the contents after the markers that are locked to these frames have followed them."""
    marked, put = dict(contents.marked), []
    for obstacle in obstacles_of(contents.scene):
        if (mark := marked.get(obstacle.name)) and (pose := poses.get(mark.locked_to)) is not None:
            own = np.linalg.solve(mark.frame_pose, obstacle.pose)
            put.append(replace(obstacle, pose=pose @ own))
            marked[obstacle.name] = replace(mark, frame_pose=pose)
    return replace(contents, scene=changed(contents.scene, put), marked=marked)


def _obstacle(marker: Marker, name: str, locate: Locate) -> tuple[Obstacle, Mark] | None:
    """As in rviz, the stamp of a marker that is locked to its frame does not count."""
    try:
        if len(name) > 100:
            raise ClarkeError("its name is longer than 100 characters")
        if marker.action != Marker.ADD:
            raise ClarkeError(f"its action is {marker.action}, not ADD, DELETE or DELETEALL")
        frame, is_locked = marker.header.frame_id, marker.frame_locked
        pose = locate(frame, 0 if is_locked else nanoseconds(marker.header.stamp))
        obstacle = marker_obstacle(marker, name, pose @ _pose(marker))
        return (obstacle, Mark(marker.ns, frame if is_locked else "", pose)) if obstacle else None
    except ClarkeError as error:
        raise ClarkeError(f"marker {name[:100]!r}: {error}") from None


def _pose(marker: Marker) -> Array:
    p, r = marker.pose.position, marker.pose.orientation
    a, b, c = as_position([p.x, p.y, p.z])
    quaternion = as_finite([r.w, r.x, r.y, r.z], "orientation", "wxyz")
    norm = math.hypot(*quaternion)
    w, x, y, z = quaternion / norm if norm else (1.0, 0.0, 0.0, 0.0)
    return to_matrices(((w, x, y, z), (a, b, c)))
