"""The obstacle that covers all that rviz draws for a marker."""

import math
import warnings
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from visualization_msgs.msg import Marker

from clarke_core import ClarkeError
from clarke_core._errors import ClarkeWarning
from clarke_core._formats.files import as_geometry, read_geometry
from clarke_core._planning.scene import MAX_SIZE, Geometry, Obstacle
from clarke_core._robot import Array, as_finite

_MOST_CUBES = 1000  # More are voxels, for which a cloud is far quicker than a mesh.
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
_SIDES = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
_FACES = _SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
_TYPES = "CUBE, SPHERE, CYLINDER, CUBE_LIST, SPHERE_LIST, POINTS, TRIANGLE_LIST or MESH_RESOURCE"


def marker_obstacle(marker: Marker, name: str, pose: Array) -> Obstacle | None:
    """Return nothing for a list without points."""
    kind = marker.type
    if kind == Marker.CUBE:
        return Obstacle(name, "box", pose, size=_scale(marker))
    if kind == Marker.SPHERE:
        return Obstacle(name, "sphere", pose, radius=max(_scale(marker)) / 2)
    if kind == Marker.CYLINDER:
        x, y, z = _scale(marker)
        return Obstacle(name, "cylinder", pose, size=(0.0, 0.0, z), radius=max(x, y) / 2)
    if kind == Marker.MESH_RESOURCE:
        return Obstacle(name, "mesh", pose, geometry=_resource(marker))
    if kind not in (Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.POINTS, Marker.TRIANGLE_LIST):
        raise ClarkeError(f"its type is {kind}, but must be {_TYPES}")
    return _listed(marker, name, pose) if marker.points else None


def _listed(marker: Marker, name: str, pose: Array) -> Obstacle:
    points = as_finite([(p.x, p.y, p.z) for p in marker.points], "points", "xyz")
    if marker.type == Marker.TRIANGLE_LIST:
        if len(points) % 3:
            raise ClarkeError(f"it has {len(points)} points, but needs three for each triangle")
        vertices, faces = points * _scale(marker), np.arange(len(points))
    elif marker.type == Marker.CUBE_LIST and len(points) <= _MOST_CUBES:
        vertices = points[:, None] + _CORNERS * _scale(marker)
        faces = _FACES + len(_CORNERS) * np.arange(len(points))[:, None, None]
    else:
        if marker.type == Marker.SPHERE_LIST:
            diameter = max(_scale(marker, needed=1))
        elif marker.type == Marker.POINTS:  # Squares, which turn to the camera.
            diameter = math.hypot(*_scale(marker, needed=0)[:2])
        else:
            diameter = math.hypot(*_scale(marker))
        return Obstacle(name, "points", pose, radius=diameter / 2, geometry=as_geometry(points))
    geometry = as_geometry(vertices.reshape(-1, 3), faces.reshape(-1, 3))
    return Obstacle(name, "mesh", pose, geometry=geometry)


def _scale(marker: Marker, needed: int = 3) -> tuple[float, ...]:
    """The first `needed` must not be zero. A mesh may be mirrored."""
    scale = (marker.scale.x, marker.scale.y, marker.scale.z)
    is_mesh = marker.type in (Marker.TRIANGLE_LIST, Marker.MESH_RESOURCE)
    for index, value in enumerate(scale):
        size, least = abs(value) if is_mesh else value, 1e-9 * (index < needed)
        if not least <= size <= MAX_SIZE:
            rule = f"{'above 0' if least else 'from 0'}, and at most {MAX_SIZE:g}"
            raise ClarkeError(f"scale.{'xyz'[index]} is {value:g}, but must be {rule}")
    return scale


def _resource(marker: Marker) -> Geometry:
    address = marker.mesh_resource
    scheme, _, rest = unquote(address).partition("://")
    if scheme == "package":
        package, _, inner = rest.partition("/")
        try:
            path = get_package_share_path(package) / inner
        except (PackageNotFoundError, ValueError):
            raise ClarkeError(f"there is no package {package[:100]!r}") from None
    elif scheme == "file":
        path = Path(rest)
    else:
        raise ClarkeError(f"its mesh is {address[:200]!r}, but must be a file:// or package://")
    try:
        status = path.stat()
    except (OSError, ValueError):
        raise ClarkeError(f"there is no file {str(path)[:200]!r}") from None
    return _read(path, (status.st_mtime_ns, status.st_size), _scale(marker))


@lru_cache(maxsize=16)
def _read(path: Path, version: tuple[int, int], scale: tuple[float, ...]) -> Geometry:
    """A marker that moves names its file anew each time."""
    stored = read_geometry(path, is_mesh=True)
    # As in rviz2, the scale stretches the mesh once it is upright and in metres.
    geometry = as_geometry(stored.turned() * scale, stored.faces, stored.unit or 1.0)
    remark = stored.up_remark and f"{stored.up_remark}: if that is wrong, turn the marker's pose"
    for doubt in filter(None, (*stored.warnings, remark)):
        warnings.warn(f"{path} {doubt}", ClarkeWarning, stacklevel=1)
    return geometry
