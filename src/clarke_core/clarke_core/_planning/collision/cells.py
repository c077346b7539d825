"""Where the backbone of a shape runs."""

import math

from clarke_core._models.arcs import Pose, compose, exponential
from clarke_core._planning.collision.layout import Body
from clarke_core._planning.collision.rows import pose_in
from clarke_core._robot import Array

BEND, LENGTH, TURNED = 0, 1, 2  # Columns of `Work.cells`. Then come ARC, and the cell's first pose.
ARC = 3


def place(body: Body, arcs: Array, nodes: Array, cells: Array) -> None:
    """Fill `nodes`, and for each cell its bend, its length and the sum of the bends before it."""
    pose: Pose = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    cell, turned = 0, 0.0
    for arc in range(len(arcs)):
        share = 1 / max(body.cuts[arc], 1)
        w = share * arcs[arc, 0], share * arcs[arc, 1], share * arcs[arc, 2]
        bend, length = math.sqrt(w[0] * w[0] + w[1] * w[1]), share * arcs[arc, 3]
        step = exponential(w, length, True)[0]
        if not body.cuts[arc]:
            pose, turned = compose(pose, step), turned + bend
        nodes[0, cell], nodes[1, cell], nodes[2, cell] = pose[1]
        for _ in range(body.cuts[arc]):
            row = cells[cell]
            row[BEND], row[LENGTH], row[TURNED], row[ARC] = bend, length, turned, arc
            row[4], row[5], row[6], row[7] = pose[0]
            row[8], row[9], row[10] = pose[1]
            pose, cell, turned = compose(pose, step), cell + 1, turned + bend
            nodes[0, cell], nodes[1, cell], nodes[2, cell] = pose[1]
    cells[cell, TURNED] = turned


def divide(
    body: Body, arcs: Array, row: Array, begin: float, end: float, parts: int, points: Array
) -> None:
    """Fill `points` with `parts` + 1 even points between two shares of the cell of `row`."""
    arc = int(row[ARC])
    x, y, z, length = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2], arcs[arc, 3]
    lead, share = begin / body.cuts[arc], (end - begin) / (parts * body.cuts[arc])
    pose = compose(
        pose_in(row), exponential((lead * x, lead * y, lead * z), lead * length, True)[0]
    )
    step = exponential((share * x, share * y, share * z), share * length, True)[0]
    for i in range(parts + 1):
        points[0, i], points[1, i], points[2, i] = pose[1]
        pose = compose(pose, step)


def sag(row: Array, parts: int) -> float:
    """Return how far the backbone can be from the chords of a cell's parts."""
    return float(row[LENGTH] * row[BEND] / (8 * parts * parts))
