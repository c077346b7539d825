"""The distance from points to the nearest obstacle. The loops suit vector instructions."""

import math

from clarke_core._models.arcs import dot, minus, norm
from clarke_core._planning.collision.geometry import larger, smaller, to_box, to_cylinder
from clarke_core._planning.collision.insides import from_behind, is_enclosed
from clarke_core._planning.collision.layout import (
    BOX,
    CYLINDER,
    EXTENT,
    HALF,
    KIND,
    MIDDLE,
    MOUNT,
    OPENINGS,
    PLANE,
    RADIUS,
    SEAT,
    SIDE,
    SPHERE,
    UP,
    Body,
    World,
)
from clarke_core._planning.collision.rows import frame_of, into, point, squared_apart, triple
from clarke_core._planning.collision.trees import to_tree
from clarke_core._robot import Array

_SKIP = 5  # Trees are slow, so a contact is first looked for at a few points, from the tip on.
_SOCKET = 3  # Times MOUNT. The proof for the exempt cells leaves out a ball of that radius.
_SUNK = 1e-4  # m by which the base may be behind its seat.


def distances(
    world: World,
    body: Body,
    stack: Array,
    points: Array,
    count: int,
    exempt: int,
    span: tuple[float, float],
) -> None:
    """Fill the last row of `points` (4, n). The first `exempt` may touch the mounts.

    Distances beyond `span` are cut to it. One that is below it may leave the others too large.
    """
    enough, far = span
    low = high = point(points, 0)
    for i in range(count):
        x, y, z = point(points, i)
        low = smaller(low[0], x), smaller(low[1], y), smaller(low[2], z)
        high = larger(high[0], x), larger(high[1], y), larger(high[2], z)
        points[3, i] = far
    half = 0.5 * (high[0] - low[0]), 0.5 * (high[1] - low[1]), 0.5 * (high[2] - low[2])
    middle = minus(high, half)
    for index in range(len(world.obstacles)):
        row = world.obstacles[index]
        both = row[EXTENT] + half[0], row[EXTENT + 1] + half[1], row[EXTENT + 2] + half[2]
        if squared_apart(triple(row, MIDDLE), both, middle) > far * far:
            continue
        first = min(exempt, count) if row[MOUNT] else 0
        if first and row[MOUNT] < math.inf:
            first = _in_socket(row, points, first)
        # Slices from 0 spare the loops the check for negative indices.
        xs, ys, zs = points[0, first:count], points[1, first:count], points[2, first:count]
        out = points[3, first:count]
        kind, radius, frame, size = row[KIND], row[RADIUS], frame_of(row), triple(row, HALF)
        if kind == SPHERE:
            centre = triple(row, MIDDLE)
            for i in range(len(out)):
                out[i] = smaller(norm(minus((xs[i], ys[i], zs[i]), centre)) - radius, out[i])
        elif kind == BOX:
            for i in range(len(out)):
                out[i] = smaller(to_box(into(frame, (xs[i], ys[i], zs[i])), size), out[i])
        elif kind == CYLINDER:
            for i in range(len(out)):
                p = into(frame, (xs[i], ys[i], zs[i]))
                out[i] = smaller(to_cylinder(p, radius, size[2]), out[i])
        elif kind == PLANE:
            for i in range(len(out)):
                out[i] = smaller(into(frame, (xs[i], ys[i], zs[i]))[2], out[i])
        elif _meets_tree(world, body, stack, row, points, first, count, enough):
            return


def _in_socket(row: Array, points: Array, exempt: int) -> int:
    """Return how many points may touch a mount that the stage could drive them into.

    They may while they are at their seat and not behind it. They then get their distance to the
    rim of a ball around it, so that no proof strides on into the rest of the mount.
    """
    seat = triple(row, SEAT)
    offset = minus(point(points, 0), seat)
    if norm(offset) > row[MOUNT] or dot(offset, triple(row, UP)) < -_SUNK:
        return 0
    for i in range(exempt):
        inside = _SOCKET * row[MOUNT] - norm(minus(point(points, i), seat))
        points[3, i] = smaller(inside, points[3, i])
    return exempt


def _meets_tree(
    world: World,
    body: Body,
    stack: Array,
    row: Array,
    points: Array,
    first: int,
    count: int,
    enough: float,
) -> bool:
    radius, side, frame = row[RADIUS], row[SIDE], frame_of(row)
    signed = side != 0 and (body.signed or row[OPENINGS] > 0)  # An opening leads past the surface.
    for lap in range(_SKIP):
        for i in range(count - 1 - lap, first - 1, -_SKIP):
            p = into(frame, point(points, i))
            if signed and is_enclosed(world, row, stack, p) == (side > 0):
                found = from_behind(world, row, stack, p, body.leeway)
            else:
                reach = larger(points[3, i] + radius, 0.0)
                found = to_tree(world, row, stack, p, body.near + radius, reach) - radius
            points[3, i] = smaller(found, points[3, i])
            if found < enough:
                return True
    return False
