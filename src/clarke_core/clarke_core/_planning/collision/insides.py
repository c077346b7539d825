"""Which side of a mesh a point is on. `row` is its obstacle, and `p` is in its frame."""

import math

from clarke_core._models.arcs import Vector, dot
from clarke_core._planning.collision.geometry import larger, ray_crossing, smaller
from clarke_core._planning.collision.layout import (
    BOXES,
    FRAME,
    HULL,
    LEAF_SIZE,
    LEAVES,
    OPENINGS,
    SIDE,
    VERTICES,
    World,
)
from clarke_core._planning.collision.rows import triple, vector
from clarke_core._planning.collision.trees import to_tree
from clarke_core._robot import Array

_RAY = (0.4387, 0.5861, 0.6812)  # Along no edge or diagonal that a drawn mesh is likely to have.
_FUNNEL = 2.0  # Before an opening, a point may be so many times as far from it as from the wall.


def is_enclosed(world: World, row: Array, stack: Array, p: Vector) -> bool:
    """Tell whether the hull winds around `p`, by the sides from which a ray meets its triangles."""
    boxes, vertices, hull = world.boxes, world.vertices, world.parts[int(row[HULL])]
    root, leaves, size = int(hull[BOXES]), int(hull[LEAVES]), int(hull[LEAF_SIZE])
    winding, top = 0, 1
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
        first = int(hull[VERTICES]) + (node - leaves) * size
        for i in range(first, first + size, 3):
            a, b, c = vector(vertices, i), vector(vertices, i + 1), vector(vertices, i + 2)
            winding += ray_crossing(p, _RAY, a, b, c)
    return (winding if hull[SIDE] else winding % 2) != 0


def from_behind(world: World, row: Array, stack: Array, p: Vector, leeway: float) -> float:
    """Return the signed distance of a point that is in a solid, or outside a cavity.

    The space before a cavity's opening is free. No wall bounds it, so a proof is told of one that
    is `leeway` beyond its edge. Each term of `ahead` changes no faster than the place.
    """
    wall, ahead = to_tree(world, row, stack, p, 1e9, 1e9), 0.0
    for index in range(int(row[HULL]) + 1, int(row[HULL] + row[OPENINGS]) + 1):
        opening = world.parts[index]
        cap = to_tree(world, opening, stack, p, 1e9, _FUNNEL * wall)
        height = dot(triple(opening, FRAME), p) + opening[FRAME + 3]
        before = smaller(height, (_FUNNEL * wall - cap) / (_FUNNEL + 1))
        ahead = larger(ahead, larger(before, (wall - cap) / 2))
    return smaller(wall, ahead + leeway) if ahead > 0 else -wall
