"""RRT-Connect (Kuffner and LaValle, 2000), in which every leg is proven and not merely sampled."""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._avoidance.space import Legs, Space, advance, apart, blend, copy, draw, uniform
from clarke_core._collision import Checker
from clarke_core._model import Array

_STRIDES = (0.04, 1.3)  # In robot lengths that the body moves: the least and the most.


class Trees(NamedTuple):
    """One grows from the start, and one from the goals."""

    nodes: Array  # (2, capacity, dof)
    parents: Array  # (2, capacity). A root has -1.
    sizes: Array  # (2,)


def grow(legs: Legs | Checker, space: Space, trees: Trees, rounds: int, path: Array) -> int:
    """Add at most `rounds` nodes to each tree. Once they meet, fill `path` and return its size."""
    nodes, sizes, weights, target = trees.nodes, trees.sizes, space.weights[1], path[0]
    for _ in range(rounds):
        own = 0 if sizes[0] <= sizes[1] else 1
        own = own if uniform(space) < 0.95 else 1 - own
        draw(space, target)
        parent = nearest(weights, nodes[own], sizes[own], target)
        stride = _STRIDES[0] + (_STRIDES[1] - _STRIDES[0]) * uniform(space)
        way = apart(weights, nodes[own, parent], target)
        blend(nodes[own, parent], target, min(stride / way, 1.0), target)
        if _extend(legs, trees, own, parent, target) == 0:
            continue
        other, new = 1 - own, nodes[own, sizes[own] - 1]
        parent = nearest(weights, nodes[other], sizes[other], new)
        if _extend(legs, trees, other, parent, new) == 1:
            return _trace(trees, path)
    return 0


def nearest(weights: Array, nodes: Array, size: int, q: Array) -> int:
    return int(np.square((nodes[:size] - q) * weights).sum(axis=1).argmin())


def nearest_by_loops(weights: Array, nodes: Array, size: int, q: Array) -> int:
    best, least = 0, math.inf
    for node in range(size):
        total = 0.0
        for i in range(len(q)):
            total += (weights[i] * (nodes[node, i] - q[i])) ** 2
        if total < least:
            best, least = node, total
    return best


def _extend(legs: Legs | Checker, trees: Trees, own: int, parent: int, target: Array) -> float:
    """Add a node as far toward `target` as is proven, and return that share of the way."""
    start, new = trees.nodes[own, parent], trees.sizes[own]
    share = advance(legs, start, target)
    if share > 0:
        blend(start, target, share, trees.nodes[own, new])
        trees.parents[own, new], trees.sizes[own] = parent, new + 1
    return share


def _trace(trees: Trees, path: Array) -> int:
    """The newest nodes of both trees are the same point."""
    count, node = 0, trees.sizes[0] - 1
    while node >= 0:
        count, node = count + 1, trees.parents[0, node]
    node = trees.sizes[0] - 1
    for i in range(count - 1, -1, -1):
        copy(trees.nodes[0, node], path[i])
        node = trees.parents[0, node]
    node = trees.parents[1, trees.sizes[1] - 1]
    while node >= 0:
        copy(trees.nodes[1, node], path[count])
        count, node = count + 1, trees.parents[1, node]
    return count
