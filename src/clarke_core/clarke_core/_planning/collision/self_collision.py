"""The room between the body and itself.

A tube can touch itself only where its backbone has turned by π between the two places. So pairs of
cells count from TURN on, which keeps a cell from touching its own neighbours.
"""

import math

from clarke_core._models.arcs import minus, norm
from clarke_core._planning.collision.cells import LENGTH, TURNED, divide, sag
from clarke_core._planning.collision.geometry import between_cones, between_lines, larger, smaller
from clarke_core._planning.collision.layout import FLARE, START, THICKEST, Body, Work
from clarke_core._planning.collision.rows import point

TURN = 0.9 * math.pi


def own_gap(
    body: Body, work: Work, slot: int, far: float, tight: float, enough: float
) -> tuple[float, int, int]:
    """Return a lower bound up to `far` for the newest sample, and the two cells that have it.

    Below `tight` it is right to a few µm. The search ends at a gap that is clearly below `enough`.
    """
    cells, radii, nodes = work.cells, body.radii[:, THICKEST], work.nodes[slot]
    count, best, pair, first = len(radii), far, (0, 0), 0
    if cells[count, TURNED] < TURN:
        return best, 0, 0
    longest = thickest = 0.0
    for i in range(count):
        longest, thickest = larger(longest, cells[i, LENGTH]), larger(thickest, radii[i])
    for i in range(count):
        first = max(first, i + 2)
        while first < count and cells[first + 1, TURNED] - cells[i, TURNED] < TURN:
            first += 1
        j, a, b = first, point(nodes, i), point(nodes, i + 1)
        while j < count:
            c, d = point(nodes, j), point(nodes, j + 1)
            # Every point of a cell is within half its length of the middle of its chord.
            middles = minus(minus(a, c), minus(d, b))
            apart = 0.5 * norm(middles) - longest - radii[i]
            gap = apart - radii[j]
            if gap < best and gap < tight + longest:
                gap = between_lines(a, b, c, d) - sag(cells[i], 1) - sag(cells[j], 1)
                gap -= radii[i] + radii[j]
                for parts in (4, 16):
                    if gap < smaller(best, tight):
                        gap = _between_cells(body, work, slot, i, j, parts)
            if gap < best:
                best, pair = gap, (i, j)
                if best < enough:
                    return best, i, j
            j += 1 + int(smaller(larger(apart - thickest - best, 0.0) / longest, count))
    return best, pair[0], pair[1]


def _between_cells(body: Body, work: Work, slot: int, i: int, j: int, parts: int) -> float:
    one, other, least = work.points[0], work.points[1], math.inf
    divide(body, work.arcs[slot], work.cells[i], 0.0, 1.0, parts, one)
    divide(body, work.arcs[slot], work.cells[j], 0.0, 1.0, parts, other)
    radii = body.radii[i, START] + body.radii[j, START]
    flare, other_flare = body.radii[i, FLARE] / parts, body.radii[j, FLARE] / parts
    for m in range(parts):
        a, b = point(one, m), point(one, m + 1)
        for n in range(parts):
            c, d = point(other, n), point(other, n + 1)
            gap = between_lines(a, b, c, d)
            if flare or other_flare:
                gap = (
                    between_cones(a, b, c, d, gap, flare, other_flare) - m * flare - n * other_flare
                )
            least = smaller(least, gap)
    return float(least - sag(work.cells[i], parts) - sag(work.cells[j], parts) - radii)
