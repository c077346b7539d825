"""Walks the tree of a cloud or a mesh. `row` is its obstacle, and `p` is in its frame."""

import math

from clarke_core._arcs import Vector
from clarke_core._collision.geometry import (
    dot,
    larger,
    minus,
    ray_meets,
    smaller,
    squared_to_triangle,
)
from clarke_core._collision.layout import BOXES, KIND, LEAF_SIZE, LEAVES, MESH, VERTICES, World
from clarke_core._collision.rows import squared_to_node, vector
from clarke_core._model import Array

_RAY = (0.4387, 0.5861, 0.6812)  # Along no edge or diagonal that a drawn mesh is likely to have.
_TRUST = 0.6  # Of a distance beyond `near`, at least this share is found.


def to_tree(world: World, row: Array, stack: Array, p: Vector, near: float, far: float) -> float:
    """Return a lower bound on the distance, up to `far`. Below `near` it is exact.

    Settling for less, farther away, keeps the work from growing with the density of the points.
    """
    boxes, vertices = world.boxes, world.vertices
    root, leaves, size = int(row[BOXES]), int(row[LEAVES]), int(row[LEAF_SIZE])
    bound, top = far, 1
    stack[0, 0], stack[0, 1] = 1.0, squared_to_node(boxes, root + 1, p)
    while top:
        top -= 1
        node, squared = int(stack[top, 0]), stack[top, 1]
        while node < leaves and squared < bound * bound:
            left = squared_to_node(boxes, root + 2 * node, p)
            right = squared_to_node(boxes, root + 2 * node + 1, p)
            node = 2 * node + (right < left)
            squared, stack[top, 0], stack[top, 1] = (
                smaller(left, right),
                node ^ 1,
                larger(left, right),
            )
            top += 1
        if squared >= bound * bound:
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
    return bound


def is_enclosed(world: World, row: Array, stack: Array, p: Vector) -> bool:
    """Tell whether a ray from `p` leaves a closed mesh through an odd number of triangles."""
    boxes, vertices = world.boxes, world.vertices
    root, leaves, size = int(row[BOXES]), int(row[LEAVES]), int(row[LEAF_SIZE])
    inside, top = False, 1
    stack[0, 0] = 1.0
    while top:
        top -= 1
        node, enters, leaves_at = int(stack[top, 0]), 0.0, math.inf
        for axis in range(3):
            middle, half = boxes[root + node, axis] - p[axis], boxes[root + node, axis + 3] + 1e-9
            enters = larger(enters, (middle - half) / _RAY[axis])
            leaves_at = smaller(leaves_at, (middle + half) / _RAY[axis])
        if enters > leaves_at:
            continue
        if node < leaves:
            stack[top, 0], stack[top + 1, 0] = 2 * node, 2 * node + 1
            top += 2
            continue
        first = int(row[VERTICES]) + (node - leaves) * size
        for i in range(first, first + size, 3):
            a, b, c = vector(vertices, i), vector(vertices, i + 1), vector(vertices, i + 2)
            inside ^= ray_meets(p, _RAY, a, b, c)
    return inside
