"""RRT-Connect (Kuffner and LaValle, 2000), in which every leg is proven and not merely sampled."""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._models import confine
from clarke_core._planning.collision import Checker
from clarke_core._planning.search.space import (
    Legs,
    Space,
    advance,
    apart,
    blend,
    copy,
    draw,
    uniform,
)
from clarke_core._robot import Array

# Strides are in robot lengths that the body moves. A tree's own follows its success.
STRIDE, _CRAMPED, _LEAST_STRIDE = 1.3, 0.15, 0.02
_LONGER, _SHORTER = 1.5, 0.97


class Trees(NamedTuple):
    """One grows from the start, and one from the goals."""

    nodes: Array  # (2, capacity, dof)
    parents: Array  # (2, capacity). A root has -1.
    sizes: Array  # (2,)
    strides: Array  # (2,)


def grow(legs: Legs | Checker, space: Space, trees: Trees, rounds: int, path: Array) -> int:
    """Add at most `rounds` nodes to each tree. Once they meet, fill `path` and return its size."""
    nodes, sizes, weights, target = trees.nodes, trees.sizes, space.weights[1], path[0]
    for _ in range(rounds):
        own = 0 if sizes[0] <= sizes[1] else 1
        own = own if uniform(space) < 0.95 else 1 - own
        is_bold = uniform(space) < 0.7  # A long stride that fails costs one sample.
        other, stride = (
            1 - own,
            (STRIDE if is_bold else trees.strides[own]) * (0.05 + uniform(space)),
        )
        draw(space, target)
        if not is_bold and stride < _CRAMPED and uniform(space) < 0.6:
            parent = _head_for_other(space, trees, own, stride, target)
        else:
            parent = nearest(weights, nodes[own], sizes[own], target)
        way = apart(weights, nodes[own, parent], target)
        blend(nodes[own, parent], target, min(stride / (way + 1e-300), 1.0), target)
        has_grown = _extend(legs, trees, own, parent, target) > 0
        if not is_bold:
            stride = trees.strides[own] * (_LONGER if has_grown else _SHORTER)
            trees.strides[own] = min(max(stride, _LEAST_STRIDE), STRIDE)
        if has_grown:
            new = nodes[own, sizes[own] - 1]
            parent = nearest(weights, nodes[other], sizes[other], new)
            if _extend(legs, trees, other, parent, new) == 1:
                return _trace(trees, path)
    return 0


def _head_for_other(space: Space, trees: Trees, own: int, stride: float, target: Array) -> int:
    """Return a node near the other tree, and make the random `target` a step from it toward that.

    In a tight place, hardly any step toward a random point leads on.
    """
    weights, mine, theirs = space.weights[1], trees.nodes[own], trees.nodes[1 - own]
    aim = theirs[int(uniform(space) ** 0.25 * trees.sizes[1 - own])]
    blend(aim, target, 0.3 * uniform(space) ** 2, target)
    parent = nearest(weights, mine, trees.sizes[own], target)
    here = mine[parent]
    ahead = 2 * uniform(space) * stride / (apart(weights, here, aim) + 1e-300)
    for i in range(len(target)):
        aside = stride * (uniform(space) - 0.5) * (uniform(space) < 0.5) / weights[i]
        target[i] = here[i] + min(ahead, 1.0) * (aim[i] - here[i]) + aside
    confine(space.limits, target)
    return parent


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
