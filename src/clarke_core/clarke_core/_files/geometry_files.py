"""The files of clouds and meshes."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, require
from clarke_core._files.point_table import read_points
from clarke_core._files.text import read_text
from clarke_core._model import Array, as_floats
from clarke_core._scene import FARTHEST, Geometry, check_size

_MAX_BYTES = 64 << 20
_TABLES = (".csv", ".tsv", ".txt", ".xyz")


def as_geometry(vertices: ArrayLike, faces: ArrayLike | None = None, scale: float = 1) -> Geometry:
    """Return a mesh, or without `faces` a cloud, from which points that are not finite are cut."""
    what = "points" if faces is None else "vertices"
    points = _rows(vertices, what)
    if faces is None:
        check_size(points=len(points))
        points, indices = points[np.isfinite(points).all(axis=1)], None
    else:
        corners = _rows(faces, "faces")
        check_size(triangles=len(corners))
        if not ((corners >= 0) & (corners < len(points)) & (corners % 1 == 0)).all():
            raise ClarkeError(f"faces must number the vertices from 0 to {len(points) - 1}")
        indices = corners.astype(np.int64)
    if not len(points) or (indices is not None and not len(indices)):
        raise ClarkeError(f"it has no {'points' if faces is None else 'triangles'}")
    if not np.abs(points).max() * scale <= FARTHEST:
        raise ClarkeError(f"its {what} must be finite, and within {FARTHEST:g} m")
    return Geometry(np.ascontiguousarray(points * scale), indices)


def read_cloud(path: Path) -> tuple[Array, None]:
    """Return the points of a table of x, y and z, of a NumPy file, or of what trimesh reads."""
    _check_file(path)
    if path.suffix.lower() in _TABLES:
        return read_points(read_text(path, _MAX_BYTES), str(path)), None
    if path.suffix.lower() != ".npy":
        return _with_trimesh(path, "vertices")[0], None
    try:
        return np.asarray(np.load(path, mmap_mode="r")), None
    except (OSError, ValueError, EOFError) as error:
        raise ClarkeError(f"{path}: not an array of numbers: {error}") from None


def read_mesh(path: Path) -> tuple[Array, Array]:
    """Return the vertices and the faces, of all parts of the file."""
    size = _check_file(path)
    with path.open("rb") as file:
        header = file.read(84)
    # A binary STL tells its size, which spares the reading of one that is too large.
    if len(header) == 84 and size == 84 + 50 * (count := struct.unpack("<I", header[80:])[0]):
        check_size(triangles=count)
    vertices, faces = _with_trimesh(path, "vertices", "faces")
    return vertices, faces


def _rows(values: ArrayLike, what: str) -> Array:
    array = as_floats(values, what)
    if array.size and (array.ndim != 2 or array.shape[1] != 3):
        raise ClarkeError(f"{what} has shape {array.shape}, but must have rows of three")
    return array.reshape(-1, 3)


def _check_file(path: Path) -> int:
    try:
        if path.exists() and not path.is_file():  # Opening a pipe would wait for ever.
            raise ClarkeError(f"{path}: it is not a regular file")
        with path.open("rb"):
            size = path.stat().st_size
    except OSError as error:
        raise ClarkeError(f"{path}: cannot read it: {error.strerror}") from None
    if size > _MAX_BYTES:
        raise ClarkeError(f"{path}: the file is larger than the limit of {_MAX_BYTES >> 20} MiB")
    return size


def _with_trimesh(path: Path, *parts: str) -> list[Array]:
    trimesh = require("trimesh", f"reading {path.name}")
    options = {"force": "mesh"} if "faces" in parts else {}
    try:
        loaded: Any = trimesh.load(str(path), process=False, skip_materials=True, **options)
        return [np.asarray(getattr(loaded, part)) for part in parts]
    except Exception as error:  # Each format's reader has failures of its own.
        raise ClarkeError(f"{path}: trimesh cannot read it: {error}") from None
