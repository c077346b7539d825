"""Walks the tree of a cloud or a mesh. `row` is its obstacle, and `p` is in its frame."""

import math

from clarke_core._models.arcs import Vector, dot, minus
from clarke_core._planning.collision.geometry import larger, smaller, squared_to_triangle
from clarke_core._planning.collision.layout import (
    BOXES,
    KIND,
    LEAF_SIZE,
    LEAVES,
    MESH,
    VERTICES,
    World,
)
from clarke_core._planning.collision.rows import squared_to_node, vector
from clarke_core._robot import Array

_TRUST = 0.6  # Of a distance beyond `near`, at least this share is found.
_TIE = 1e-9  # m. Without it, rounding would have every copy of the nearest point visited.


def to_tree(world: World, row: Array, stack: Array, p: Vector, near: float, far: float) -> float:
    """Return a lower bound on the distance, up to `far`. Below `near` it is exact.

    Settling for less, farther away, keeps the work from growing with the density of the points.
    """
    boxes, vertices = world.boxes, world.vertices
    root, leaves, size = int(row[BOXES]), int(row[LEAVES]), int(row[LEAF_SIZE])
    bound, worthwhile, top = far, far * far, 1
    stack[0, 0], stack[0, 1] = 1.0, squared_to_node(boxes, root + 1, p)
    while top:
        top -= 1
        node, squared = int(stack[top, 0]), stack[top, 1]
        while node < leaves and squared < worthwhile:
            left = squared_to_node(boxes, root + 2 * node, p)
            right = squared_to_node(boxes, root + 2 * node + 1, p)
            node = 2 * node + (right < left)
            squared, stack[top, 0], stack[top, 1] = (
                smaller(left, right),
                node ^ 1,
                larger(left, right),
            )
            top += 1
        if squared >= worthwhile:
            continue
        first, least = int(row[VERTICES]) + (node - leaves) * size, math.inf
        if row[KIND] == MESH:
            for i in range(first, first + size, 3):
                a, b, c = vector(vertices, i), vector(vertices, i + 1), vector(vertices, i + 2)
                least = smaller(least, squared_to_triangle(p, a, b, c, smaller(least, bound**2)))
        else:
            for i in range(first, first + size):
                offset = minus(p, vector(vertices, i))
                least = smaller(least, dot(offset, offset))
        found = math.sqrt(least)
        bound = smaller(bound, found if found <= near else near + _TRUST * (found - near))
        worthwhile = larger(bound - _TIE, 0.0) ** 2
    return bound
