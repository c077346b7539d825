"""Triangles from polygons and strips, and one mesh from parts.

`corners` lists the vertices of all polygons in a row, and `sizes` says how many each has.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._models.arcs import transformed
from clarke_core._planning.scene import MAX_POINTS
from clarke_core._robot import Array

_MOST_VERTICES = 10 * MAX_POINTS


def from_polygons(vertices: Array, corners: ArrayLike, sizes: ArrayLike) -> Array:
    """Return a fan for each polygon, unless that would reach across a notch of it."""
    indices, starts, owners, steps = _triangles(len(vertices), corners, sizes)
    first = starts[owners]
    faces = indices[np.column_stack([first, first + steps + 1, first + steps + 2])]
    if not steps.any():
        return np.asarray(faces)
    a, b, c = vertices[faces].transpose(1, 0, 2)
    areas, normals = np.cross(b - a, c - a), np.zeros((len(starts), 3))
    np.add.at(normals, owners, areas)
    is_reversed = (areas * normals[owners]).sum(axis=1) < -1e-9 * (normals**2).sum(axis=1)[owners]
    for polygon in np.unique(owners[is_reversed]):
        low, high = np.searchsorted(owners, [polygon, polygon + 1])
        ring = indices[starts[polygon] :][: high - low + 2]
        faces[low:high] = ring[_clip_ears(vertices[ring], normals[polygon])]
    return np.asarray(faces)


def from_strips(vertices: Array, corners: ArrayLike, sizes: ArrayLike) -> Array:
    """Every second triangle of a strip is listed the other way round."""
    indices, starts, owners, steps = _triangles(len(vertices), corners, sizes)
    first, odd = starts[owners] + steps, steps % 2
    faces = indices[np.column_stack([first + odd, first + 1 - odd, first + 2])]
    # A strip turns a corner by repeating a vertex.
    return np.asarray(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def joined(parts: Iterable[tuple[Array, Array, Array]]) -> Stored:
    """Return the mesh of parts, each with its vertices, its faces and its transform (4, 4)."""
    all_vertices, all_faces = [np.empty((0, 3))], [np.empty((0, 3), dtype=np.int64)]
    count = 0
    for vertices, faces, matrix in parts:
        all_vertices.append(transformed(matrix, vertices))
        _check_corners(len(vertices), faces)
        # A mirror would turn the part inside out.
        all_faces.append(count + (faces[:, ::-1] if np.linalg.det(matrix) < 0 else faces))
        count += len(vertices)
        if count > _MOST_VERTICES:  # A small file may repeat a part almost without end.
            raise ClarkeError(f"its parts have more than {_MOST_VERTICES:,} vertices")
    return Stored(np.concatenate(all_vertices), np.concatenate(all_faces))


def _check_corners(count: int, corners: Array) -> None:
    if corners.size and not 0 <= corners.min() <= corners.max() < count:
        raise ClarkeError(f"a face names a vertex that is not among the {count:,}")


def _triangles(count: int, corners: ArrayLike, sizes: ArrayLike) -> tuple[Array, ...]:
    """Return the corners, each polygon's start, and each triangle's polygon and place in it."""
    indices, lengths = np.asarray(corners, dtype=np.int64), np.asarray(sizes, dtype=np.int64)
    if lengths.sum() != len(indices) or (lengths < 0).any():
        raise ClarkeError(f"its faces list {len(indices):,} corners, but need {lengths.sum():,}")
    _check_corners(count, indices)
    counts = np.maximum(lengths - 2, 0)
    owners = np.repeat(np.arange(len(lengths)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    return indices, np.cumsum(lengths) - lengths, owners, steps


def _clip_ears(points: Array, normal: Array) -> Array:
    """Cut off convex corners whose triangle holds no other corner (Meisters, 1975)."""
    axis = int(np.abs(normal).argmax())
    flat = points[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * points[:, (axis + 2) % 3]
    ring, triangles, misses = np.arange(len(points)), [], 0
    while len(ring) > 2:
        ear, rest = flat[ring[:3], None], flat[ring[3:]]
        edges = np.roll(ear, -1, axis=0) - ear
        is_covered = ((edges.conj() * (rest - ear)).imag >= 0).all(axis=0) & (rest != ear).all(0)
        is_convex = (edges[0, 0].conjugate() * edges[1, 0]).imag > 0
        # A polygon that crosses itself may have no ear.
        if (is_convex and not is_covered.any()) or misses > len(ring):
            triangles.append(ring[:3])
            ring, misses = np.delete(ring, 1), 0
        else:
            ring, misses = np.roll(ring, -1), misses + 1
    return np.array(triangles)
