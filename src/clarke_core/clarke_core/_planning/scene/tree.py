"""A tree of boxes around points or triangles, as flat arrays that compiled code can walk."""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._robot import Array

ASKEW = np.sqrt([0.2, 0.3, 0.5])  # Across no plane that a drawn mesh or a grid is likely to have.
_LEAF_VERTICES = 12


class Tree(NamedTuple):
    """Node 1 is the root, and node i has the children 2i and 2i + 1. All leaves are as full."""

    boxes: Array  # (2 · leaves, 6): each node's middle and half its size.
    vertices: Array  # (leaves, vertices of a leaf, 3)


def distinct(points: Array) -> Array:
    """Return `points` (n, 3) without copies, whose boxes would all be as near as the nearest."""
    points = points.take(np.argsort(np.einsum("ij,j->i", points, ASKEW)), axis=0)
    x, y, z = (points[1:] != points[:-1]).T
    return points.compress(np.append(True, x | y | z), axis=0)


def build_tree(items: Array) -> Tree:
    """Halve `items` (n, corners, 3) along their longest side, a whole level at a time."""
    count, corners, _ = items.shape
    levels = max(0, math.ceil(math.log2(count * corners / _LEAF_VERTICES)))
    leaves = 1 << levels
    # Fillers make every half as large as the other. They have no area, so no ray meets them.
    order = np.linspace(0, count, -(-count // leaves) * leaves, endpoint=False).astype(np.int64)
    items, fillers = items.take(order, axis=0), np.diff(order, prepend=-1) == 0
    items[fillers] = items[fillers, :1]
    order = np.arange(len(items))
    middles = np.ascontiguousarray((items.mean(axis=1) - items[0, 0]).T, dtype=np.float32)
    for level in range(levels):
        groups = order.reshape(1 << level, -1)
        # NumPy is slow to reduce many short rows, so the groups are the columns.
        some = middles.take(groups[:, :: 1 + groups.shape[1] // 64].T, axis=1)
        keys = middles.take(np.ptp(some, axis=1).argmax(axis=0)[:, None] * len(order) + groups)
        halves = np.argpartition(keys, groups.shape[1] // 2, axis=1)
        order = order.take(halves + groups.shape[1] * np.arange(len(groups))[:, None]).ravel()
    vertices = items.take(order, axis=0).reshape(leaves, -1, 3)
    low, high = np.zeros((2, 2 * leaves, 3))
    layers = np.ascontiguousarray(vertices.swapaxes(0, 1))
    low[leaves:], high[leaves:] = layers.min(axis=0), layers.max(axis=0)
    for level in reversed(range(levels)):
        own, left, right = (
            slice(1 << level, 2 << level),
            *(slice((2 << level) + i, 4 << level, 2) for i in (0, 1)),
        )
        low[own], high[own] = np.minimum(low[left], low[right]), np.maximum(high[left], high[right])
    return Tree(np.hstack([(low + high) / 2, (high - low) / 2]), vertices)
