"""A mesh as closed shells that face outward, however its file winds, repeats or cuts them."""

from typing import NamedTuple

import numpy as np

from clarke_core._planning.scene.cracks import find_cracks, merged_vertices
from clarke_core._planning.scene.topology import (
    components,
    edge_ends,
    first_alike,
    oriented,
    paired_edges,
    welded,
    without_copies,
)
from clarke_core._robot import Array

_FLAT = 1e-3  # The volume of a sheet, at most, as a share of its area to the power 1.5.
_PATCH = 6  # Edges. A hole with more was made on purpose, or is too large to be guessed.
_LOST_SINGLY, _LOST_PATCHES = 0.1, 0.02  # The shares of a shell that may be missing.


class Shells(NamedTuple):
    """Each hole has a *cap*, a fan of triangles that tells inside from outside and is no wall."""

    walls: Array  # (n, 3, 3): what can be touched, each triangle once.
    triangles: Array  # (m, 3, 3): the shells with their caps.
    owners: Array  # (m,): the shell of each.
    holes: Array  # (m,): the hole that each caps, or -1.
    widths: Array  # (holes,): about the radius of a ball that fits through. A crack has 0.
    volumes: Array  # (shells,). A sheet has 0.
    windings: Array  # (shells,): 1 if the file has it facing outward, -1 if inward, 0 if both.
    is_oriented: bool  # If not, some shell has no two sides, and only a ray's parity counts.


def find_shells(vertices: Array, faces: Array) -> Shells:
    faces = welded(vertices, faces)
    faces, strokes, is_first = _with_area(faces)
    ends, (pairs, loose) = edge_ends(faces), paired_edges(faces)
    is_parallel = ends[pairs[:, 0], 0] == ends[pairs[:, 1], 0]
    cracks, is_along = find_cracks(vertices[ends[loose]])
    joints = np.vstack([pairs, loose[cracks]])
    owners, flips = oriented(len(faces), joints, np.append(is_parallel, is_along))
    is_oriented = bool((np.bitwise_xor(*flips[pairs.T // 3]) == is_parallel).all())

    merged = merged_vertices(vertices, ends[loose[cracks]])
    rims = merged[np.where(flips[loose // 3, None], ends[loose], ends[loose, ::-1])]
    is_crack = np.isin(np.arange(len(loose)), cracks)
    holes = _holes(rims, owners[loose // 3], is_crack)
    caps, widths = _capped(vertices[rims], holes)
    widths[np.bincount(holes, ~is_crack) == 0] = 0
    sizes = np.array([np.bincount(owners), np.bincount(owners, _areas(vertices[faces]))])
    is_lost = _is_lost(holes, widths, owners[loose // 3], _areas(caps), sizes)
    widths[is_lost] = 0

    faces = np.where(flips[:, None], faces[:, ::-1], faces)
    triangles = np.vstack([vertices[merged[faces]], caps])
    flipped = np.bincount(owners, flips)
    owners, holes = np.append(owners, owners[loose // 3]), np.append(np.full(len(faces), -1), holes)
    volumes = _volumes(triangles, owners)
    is_open = np.isin(np.arange(len(volumes)), owners[np.append(widths, 0)[holes] > 0])
    volumes[is_open & (np.abs(volumes) < _FLAT * sizes[1] ** 1.5)] = 0
    is_inward = volumes[owners] < 0
    triangles[is_inward] = triangles[is_inward, ::-1]
    faces = np.where(is_inward[: len(faces), None], faces[:, ::-1], faces)
    walls = [vertices[faces[is_first]], vertices[strokes], caps[is_lost[holes[len(faces) :]]]]
    windings = np.sign(volumes) * (flipped == 0)  # A shell's first face is never flipped.
    return Shells(
        np.vstack(walls), triangles, owners, holes, widths, np.abs(volumes), windings, is_oriented
    )


def vector_areas(triangles: Array) -> Array:
    """Return each triangle's normal (n, 3), as long as its area."""
    first, second, third = triangles.swapaxes(0, 1)
    return np.asarray(np.cross(second - first, third - first) / 2)


def _with_area(faces: Array) -> tuple[Array, Array, Array]:
    """Return the faces of the shells, those that are only a line or a point, and the firsts.

    The last tells which of the shells' faces is no copy of an earlier one.
    """
    corners = np.sort(faces, axis=1)
    originals = first_alike(corners)
    is_first = originals == np.arange(len(faces))
    has_area = (corners[:, :2] != corners[:, 1:]).all(axis=1)
    kept = np.flatnonzero(has_area)
    kept = kept[without_copies(faces[kept], (np.cumsum(has_area) - 1)[originals[kept]])]
    return faces[kept], faces[is_first & ~has_area], is_first[kept]


def _holes(rims: Array, owners: Array, is_crack: Array) -> Array:
    """Return the hole of each loose edge (n, 2), from 0. The edges of a hole form closed loops.

    A crack that runs from one opening to another must not make one hole of them.
    """
    whole = owners[:, None] << 32 | rims
    labels = []
    for keys in (whole, 2 * whole + is_crack[:, None]):
        _, nodes, degrees = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
        nodes = nodes.reshape(-1, 2)
        labels.append(components(len(degrees), nodes)[nodes[:, 0]])
    is_unclosed = np.isin(labels[0], labels[0][(degrees[nodes] % 2).any(axis=1)])
    return np.asarray(np.unique(np.where(is_unclosed, ~labels[0], labels[1]), False, True)[1])


def _capped(rims: Array, holes: Array) -> tuple[Array, Array]:
    """Return a triangle for each edge of `rims` (n, 2, 3), and the width of each hole."""
    lengths = np.linalg.norm(rims[:, 1] - rims[:, 0], axis=1) + 1e-300
    middles = _sums(holes, rims.mean(axis=1) * lengths[:, None]) / _sums(holes, lengths[:, None])
    caps = np.concatenate([rims, middles[holes, None]], axis=1)
    reaches = np.full(len(middles), 1e-300)
    np.maximum.at(reaches, holes, np.linalg.norm(rims[:, 0] - middles[holes], axis=1))
    # For an ellipse, this is the shorter half axis.
    return caps, np.linalg.norm(_sums(holes, vector_areas(caps)), axis=1) / (np.pi * reaches)


def _is_lost(holes: Array, widths: Array, owners: Array, caps: Array, sizes: Array) -> Array:
    """Tell which holes are triangles that an otherwise closed shell has lost.

    `holes`, `owners` and the areas `caps` are those of each loose edge. `sizes` (2, shells) holds
    each shell's number of triangles and its area.
    """
    edges, shells = np.bincount(holes), np.zeros(len(widths), dtype=np.int64)
    shells[holes] = owners
    count, area, patches, openings = (
        np.bincount(shells, own * (widths > 0), sizes.shape[1])
        for own in (edges - 2, np.bincount(holes, caps), edges > 3, edges > _PATCH)
    )
    is_little = (np.array([count, area]) <= _LOST_PATCHES * sizes).all(axis=0) & (openings == 0)
    is_whole = is_little | ((patches == 0) & (count <= _LOST_SINGLY * sizes[0]))
    return np.asarray((widths > 0) & is_whole[shells])


def _volumes(triangles: Array, owners: Array) -> Array:
    """Return the volume of each shell, which is negative if it faces inward."""
    cones = (vector_areas(triangles) * (triangles[:, 0] - triangles[:1, 0])).sum(axis=1) / 3
    return np.bincount(owners, cones).astype(np.float64)


def _areas(triangles: Array) -> Array:
    return np.asarray(np.linalg.norm(vector_areas(triangles), axis=1))


def _sums(groups: Array, rows: Array) -> Array:
    return np.column_stack([np.bincount(groups, column) for column in rows.T])
