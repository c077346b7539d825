"""How the triangles of a mesh hang together. An *edge* 3f + i leaves corner i of face f."""

import numpy as np

from clarke_core._robot import Array

_GRID = 1e-8  # m. Vertices are told apart by their place, as many files repeat them.


def welded(vertices: Array, faces: Array) -> Array:
    """Return `faces` with the first vertex at each place standing for all that are there."""
    return np.asarray(first_alike(np.round(vertices / _GRID).astype(np.int64))[faces])


def first_alike(rows: Array) -> Array:
    """Return for each of `rows` (n, m) the index of the first that equals it."""
    order = np.lexsort(rows.T)
    first = np.empty_like(order)
    first[order] = order[_run_starts(rows[order])]
    return first


def components(count: int, links: Array) -> Array:
    """Return for each of `count` items the least one that `links` (n, 2) connect it to."""
    labels, (low, high) = np.arange(count), links.T
    while len(low):
        low, high = np.minimum(low, high), np.maximum(low, high)
        np.minimum.at(labels, high, low)
        while not np.array_equal(labels, above := labels[labels]):
            labels = above
        low, high = labels[low], labels[high]
        low, high = low[low != high], high[low != high]
    return labels


def edge_ends(faces: Array) -> Array:
    """Return the two vertices (3 · faces, 2) of each edge."""
    return np.asarray(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))


def paired_edges(faces: Array) -> tuple[Array, Array]:
    """Return the pairs (n, 2) of edges at which two faces join, and the edges that are left over.

    Where more than two meet, they pair up in the file's order, as a file lists shell after shell.
    """
    keys = _edge_keys(faces)
    order = np.argsort(keys, kind="stable")
    ranks = np.arange(len(order)) - _run_starts(keys[order, None])
    seconds = np.flatnonzero(ranks % 2)
    places = np.column_stack([seconds - 1, seconds])
    return order[places], np.delete(order, places.ravel())


def without_copies(faces: Array, originals: Array) -> Array:
    """Return which faces to keep, given the first face that has the same vertices as each.

    A shell that is there twice counts once, and so does a stray copy of a face. The wall between
    two solids that touch must stay double, as it closes both.
    """
    is_first = originals == np.arange(len(faces))
    if is_first.all():
        return np.asarray(is_first)
    size, copies = int(faces.max()) + 1, np.bincount(originals)[originals]
    parts = components(size, edge_ends(faces[is_first]))
    part, fewest = parts[faces[:, 0]], np.full(size, len(faces))
    np.minimum.at(fewest, part, copies)
    loose_with, loose_without = (
        np.bincount(parts[own.ravel()[paired_edges(own)[1]]], minlength=size)
        for own in (faces, faces[is_first])
    )
    order = np.argsort(originals, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - _run_starts(originals[order, None])
    is_stray = (loose_without < loose_with)[part]
    return np.asarray(np.where(is_stray, is_first, ranks * fewest[part] < copies))


def oriented(count: int, pairs: Array, is_parallel: Array) -> tuple[Array, Array]:
    """Return the shell of each of `count` faces, from 0, and which to flip so that they agree.

    Two faces agree if they run along their `pairs` of edges in opposite directions.
    """
    sides = 2 * (pairs // 3)  # Item 2f is the front of face f, and 2f + 1 its back.
    sides[:, 1] += is_parallel
    fronts = components(2 * count, np.vstack([sides, sides ^ 1]))[::2]
    return np.unique(fronts // 2, return_inverse=True)[1], fronts % 2 == 1


def _edge_keys(faces: Array) -> Array:
    starts, ends = edge_ends(faces).T
    return np.asarray(np.minimum(starts, ends) << 32 | np.maximum(starts, ends))


def _run_starts(rows: Array) -> Array:
    """Return for each of the sorted `rows` (n, m) where its run of equal ones begins."""
    starts = np.arange(len(rows))
    starts[1:] *= (rows[1:] != rows[:-1]).any(axis=1)
    return np.asarray(np.maximum.accumulate(starts))
