"""Seams at which a mesh's triangles meet without sharing their vertices, as CAD exports have."""

import numpy as np

from clarke_core._planning.scene.topology import components
from clarke_core._planning.scene.tree import ASKEW
from clarke_core._robot import Array

_WIDEST = 5e-4  # m
_SLENDER = 0.05  # The widest crack, as a share of the length of an edge along it.
_PARALLEL = 0.9  # The least cosine between its sides.
_MOST_PAIRS = 4_000_000  # A mesh with more candidates is a heap of loose triangles.


def find_cracks(edges: Array) -> tuple[Array, Array]:
    """Return the pairs (n, 2) of `edges` (m, 2, 3) that lie along each other.

    Also return whether the two of each pair run the same way.
    """
    ways, middles = edges[:, 1] - edges[:, 0], edges.mean(axis=1)
    lengths = np.linalg.norm(ways, axis=1)
    widths = np.minimum(_SLENDER * lengths, _WIDEST)
    own, other = _within(middles @ ASKEW, np.abs(ways @ ASKEW) / 2 + widths)
    offsets, axes = middles[other] - middles[own], ways / lengths[:, None]
    along = (offsets * axes[own]).sum(axis=1)
    aside = np.linalg.norm(offsets - along[:, None] * axes[own], axis=1)
    fits = (own != other) & (np.abs(along) < lengths[own] / 2) & (aside < widths[own])
    own, other = own[fits], other[fits]
    cosines = (axes[own] * axes[other]).sum(axis=1)
    fits = np.abs(cosines) > _PARALLEL
    return np.column_stack([own, other])[fits], cosines[fits] > 0


def merged_vertices(vertices: Array, sides: Array) -> Array:
    """Return the vertex that stands for each, once those that face each other are one.

    `sides` (n, 2, 2) holds the vertices of both edges of each crack.
    """
    lengths = np.linalg.norm(vertices[sides[..., 0]] - vertices[sides[..., 1]], axis=-1)
    links = np.stack([sides[:, 0, [0, 0, 1, 1]], sides[:, 1, [0, 1, 0, 1]]], axis=-1)
    gaps = np.linalg.norm(vertices[links[..., 0]] - vertices[links[..., 1]], axis=-1)
    widths = np.minimum(_SLENDER * lengths.min(axis=1), _WIDEST)
    return components(len(vertices), links[gaps < widths[:, None]])


def _within(places: Array, reaches: Array) -> tuple[Array, Array]:
    """Return all pairs of indices of which the second place is within the first one's reach."""
    order = np.argsort(places)
    first, last = np.searchsorted(places[order], [places - reaches, places + reaches])
    counts = (last - first) * ((last - first).sum() <= _MOST_PAIRS)
    own = np.repeat(np.arange(len(places)), counts)
    return own, order[np.arange(len(own)) + (first + counts - np.cumsum(counts))[own]]
