"""The loops that Python calls. They run as they are, or under numba."""

import math

from clarke_core._planning.collision.distances import distances
from clarke_core._planning.collision.gaps import measure, nearest
from clarke_core._planning.collision.layout import DEPTH, Body, Work, World
from clarke_core._planning.collision.swept_volume import sweep, yield_to_contacts
from clarke_core._robot import Array


def at_points(world: World, body: Body, work: Work, out: Array) -> None:
    """Fill `out` (obstacles, n) with the distances from the first sample's nodes."""
    points = work.nodes[0]
    for i in range(len(out)):
        one = World(world.obstacles[i : i + 1], world.boxes, world.vertices, world.parts)
        distances(one, body, work.stack, points, out.shape[1], body.exempt, (-math.inf, math.inf))
        for k in range(out.shape[1]):
            out[i, k] = points[3, k]


def at_shapes(world: World, body: Body, work: Work, shapes: Array, out: Array) -> None:
    """Fill a row of `out` for each shape, as `nearest` does."""
    for i in range(len(shapes)):
        _load(work, shapes[i])
        nearest(world, body, work, out[i])


def at_start(world: World, body: Body, work: Work, shape: Array, margin: float) -> bool:
    """Measure a shape as the first sample. Limits below `margin` rise to what it has."""
    _load(work, shape)
    is_clear = measure(world, body, work, 0)
    if margin > -math.inf:
        yield_to_contacts(body, work, margin)
    return is_clear


def along(
    world: World, body: Body, work: Work, paths: Array, bows: Array, precision: float, margin: float
) -> tuple[int, float, float]:
    """Return the first piece that `sweep` cannot prove, how far it can, and a u at the contact."""
    for piece in range(len(paths)):
        proven = sweep(world, body, work, paths[piece], bows[piece], precision, margin)
        if proven < 1:
            return piece, proven, work.times[DEPTH - 1]
    return len(paths), 0.0, 0.0


def _load(work: Work, shape: Array) -> None:
    for arc in range(len(shape)):
        for column in range(4):
            work.arcs[0, arc, column] = shape[arc, column]
