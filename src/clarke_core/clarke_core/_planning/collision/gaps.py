"""The room around one shape: as bounds for a proof, and exactly."""

import math

from clarke_core._planning.collision.cells import LENGTH, divide, place, sag
from clarke_core._planning.collision.distances import distances
from clarke_core._planning.collision.geometry import larger, least_along_cone, smaller
from clarke_core._planning.collision.layout import (
    FINEST,
    FLARE,
    SAMPLE,
    START,
    THINNEST,
    TIGHT,
    Body,
    Work,
    World,
)
from clarke_core._planning.collision.self_collision import own_gap
from clarke_core._robot import Array

_ZOOMS = (32, 8, 8, 8)  # The parts of a cell, and then of the two around the nearest point.


def measure(world: World, body: Body, work: Work, slot: int) -> bool:
    """Fill the nodes and gaps of a sample from its arcs, unless a gap is below its SAMPLE limit."""
    arcs, nodes, gaps = work.arcs[slot], work.nodes[slot], work.gaps[slot]
    cells, limits, count = work.cells, work.limits, len(body.radii)
    work.spent[0], enough = work.spent[0] + 1, math.inf
    for i in range(count):
        enough = smaller(enough, body.radii[i, THINNEST] + limits[SAMPLE, i])
    place(body, arcs, nodes, cells)
    distances(world, body, work.stack, nodes, count + 1, body.exempt, (enough, body.far))
    for i in range(count):
        if nodes[3, i] - body.radii[i, START] < limits[SAMPLE, i]:
            return False
    for i in range(count):
        row, points = cells[i], work.points[0]
        radius, flare = body.radii[i, START], body.radii[i, FLARE]
        gap = least_along_cone(nodes[3, i], nodes[3, i + 1], row[LENGTH], flare) - sag(row, 1)
        gap -= radius
        for parts in (8, FINEST):
            if gap >= limits[TIGHT, i]:
                break
            divide(body, arcs, row, 0.0, 1.0, parts, points)
            exempt = parts + 1 if i < body.exempt else 0
            distances(world, body, work.stack, points, parts + 1, exempt, (enough, body.near))
            gap, length, rise = math.inf, row[LENGTH] / parts, flare / parts
            for k in range(parts):
                if points[3, k + 1] - radius - (k + 1) * rise < limits[SAMPLE, i]:
                    return False
                least = least_along_cone(points[3, k], points[3, k + 1], length, rise)
                gap = smaller(gap, least - k * rise)
            gap -= sag(row, parts) + radius
        if gap < limits[SAMPLE, i]:
            return False
        gaps[i] = gap
    gaps[count] = own_gap(body, work, slot, body.far, limits[TIGHT, count], limits[SAMPLE, count])[
        0
    ]
    return bool(gaps[count] >= limits[SAMPLE, count])


def nearest(world: World, body: Body, work: Work, out: Array) -> None:
    """Fill `out` with the clearance of the first sample, its cell, the other cell or -1, and where.

    The gap of each node and that to the body itself follow.
    """
    arcs, nodes, cells, points = work.arcs[0], work.nodes[0], work.cells, work.points[0]
    count, best = len(body.radii), math.inf
    place(body, arcs, nodes, cells)
    distances(world, body, work.stack, nodes, count + 1, body.exempt, (-math.inf, math.inf))
    for i in range(count + 1):
        cell = min(i, count - 1)
        out[6 + i] = nodes[3, i] - body.radii[cell, START] - (i - cell) * body.radii[cell, FLARE]
        best = smaller(best, out[6 + i])
    ceiling, best = best + 1e-12, math.inf
    for i in range(count if ceiling < math.inf else 0):
        row, begin, end = cells[i], 0.0, 1.0
        radius, flare = body.radii[i, START], body.radii[i, FLARE]
        bound = least_along_cone(nodes[3, i], nodes[3, i + 1], row[LENGTH], flare) - sag(row, 1)
        bound -= radius
        span = -math.inf, larger(larger(nodes[3, i], nodes[3, i + 1]), 0.0) + row[LENGTH]
        for parts in _ZOOMS:
            if bound > smaller(best, ceiling):
                break
            divide(body, arcs, row, begin, end, parts, points)
            distances(world, body, work.stack, points, parts + 1, FINEST * (i < body.exempt), span)
            low, step = 0, (end - begin) / parts
            for k in range(parts + 1 if flare else 0):
                points[3, k] -= (begin + k * step) * flare
            for k in range(parts + 1):
                low = k if points[3, k] < points[3, low] else low
            if points[3, low] - radius < best:
                best, out[1], out[2] = points[3, low] - radius, i, -1
                out[3], out[4], out[5] = points[0, low], points[1, low], points[2, low]
            bound = points[3, low] - radius - step * (row[LENGTH] + abs(flare))
            begin, end = begin + max(low - 1, 0) * step, begin + min(low + 1, parts) * step
    own, i, j = own_gap(body, work, 0, math.inf, best, -math.inf)
    out[0], out[7 + count] = smaller(best, own), own
    if own < best:
        out[1], out[2] = j, i
