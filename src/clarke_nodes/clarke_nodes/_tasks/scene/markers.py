"""What a MarkerArray does to the scene."""

import math

from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError
from clarke_core._arcs import to_matrices
from clarke_core._model import Array, as_finite
from clarke_core._scene import MAX_OBSTACLES, Obstacle, as_position, changed, check_size
from clarke_nodes._tasks.scene.contents import Contents, Frames, frame_pose
from clarke_nodes._tasks.scene.marker_shapes import marker_obstacle

_MAX_BYTES = 16 << 20  # Python takes seconds to read that many points.
_MAX_MARKERS = 2 * MAX_OBSTACLES + 1  # Enough to delete a full scene, and add another.


def check_markers(data: bytes) -> None:
    """Refuse a serialised MarkerArray by its size, without reading it."""
    # CDR has four bytes that tell the byte order, and then the array's length.
    count = int.from_bytes(data[4:8], "little" if data[1] & 1 else "big")
    if count > _MAX_MARKERS:
        check_size(obstacles=count)
    if len(data) > _MAX_BYTES:
        raise ClarkeError(
            f"the message is larger than the limit of {_MAX_BYTES >> 20} MiB: "
            "send points as a cloud, and a mesh as a file"
        )


def with_markers(data: bytes, frames: Frames, contents: Contents) -> Contents:
    """Return the contents after all markers of the serialised array, or raise."""
    marked = dict(contents.marked)
    put: dict[str, Obstacle] = {}
    for marker in deserialize_message(data, MarkerArray).markers:
        name = f"{marker.ns}/{marker.id}" if marker.ns else f"marker_{marker.id}"
        if marker.action == Marker.DELETEALL:
            marked = {key: ns for key, ns in marked.items() if marker.ns not in ("", ns)}
        elif marker.action != Marker.DELETE and (obstacle := _obstacle(marker, name, frames)):
            put[name], marked[name] = obstacle, marker.ns
        else:
            marked.pop(name, None)
    kept = [obstacle for name, obstacle in put.items() if name in marked]
    return Contents(changed(contents.scene, kept, contents.marked.keys() - marked), marked)


def _obstacle(marker: Marker, name: str, frames: Frames) -> Obstacle | None:
    try:
        if len(name) > 100:
            raise ClarkeError("its name is longer than 100 characters")
        if marker.action != Marker.ADD:
            raise ClarkeError(f"its action is {marker.action}, not ADD, DELETE or DELETEALL")
        pose = frame_pose(frames, marker.header.frame_id) @ _pose(marker)
        return marker_obstacle(marker, name, pose)
    except ClarkeError as error:
        raise ClarkeError(f"marker {name[:100]!r}: {error}") from None


def _pose(marker: Marker) -> Array:
    p, r = marker.pose.position, marker.pose.orientation
    a, b, c = as_position([p.x, p.y, p.z])
    quaternion = as_finite([r.w, r.x, r.y, r.z], "orientation", "wxyz")
    norm = math.hypot(*quaternion)
    w, x, y, z = quaternion / norm if norm else (1.0, 0.0, 0.0, 0.0)
    return to_matrices(((w, x, y, z), (a, b, c)))
