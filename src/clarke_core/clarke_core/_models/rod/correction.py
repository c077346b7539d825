"""The arcs of a balance, with the learned correction of each segment's bend and twist.

`arcs` holds each piece's bend toward x and y, its length and its twist. The correction weighs the
components of all segments' bends, and then their products, row by row of the upper triangle.
"""

import math

from clarke_core._models.rod.tables import SEGMENT, SHARE, Rod
from clarke_core._models.rod.work import Output
from clarke_core._robot import Array

SATURATION = 2.0  # rad. A bend b enters as s·tanh(b/s), so the correction is bounded.


def write_arcs(rod: Rod, strains: Array, output: Output) -> None:
    bends = output.bends[0]
    _convert(rod, strains, output.arcs[0], bends)
    if rod.correction.shape[1]:
        for k in range(len(bends)):
            bends[k] = SATURATION * math.tanh(bends[k] / SATURATION)
        _correct(rod, bends, bends, 0.5, output.arcs[0])


def write_arc_rates(rod: Rod, change: Array, output: Output) -> None:
    """Do the same for a `change` of the strains, after `write_arcs`."""
    bends, rates = output.bends[0], output.bends[1]
    _convert(rod, change, output.arcs[1], rates)
    if rod.correction.shape[1]:
        for k in range(len(bends)):
            rates[k] *= 1 - (bends[k] / SATURATION) ** 2
        _correct(rod, bends, rates, 1.0, output.arcs[1])


def _convert(rod: Rod, strains: Array, arcs: Array, bends: Array) -> None:
    for k in range(len(bends)):
        bends[k] = 0.0
    for p in range(len(strains)):
        arcs[4 * p], arcs[4 * p + 1] = strains[p, 1], -strains[p, 0]
        arcs[4 * p + 2], arcs[4 * p + 3] = strains[p, 3], strains[p, 2]
        k = 2 * int(rod.pieces[p, SEGMENT])
        if k >= 0:
            bends[k] += arcs[4 * p]
            bends[k + 1] += arcs[4 * p + 1]


def _correct(rod: Rod, bends: Array, values: Array, half: float, arcs: Array) -> None:
    """Add the weighted `values`, and their products with `bends`, both ways round."""
    for row in range(len(rod.correction)):
        total, term = 0.0, len(bends)
        for i in range(len(bends)):
            total += rod.correction[row, i] * values[i]
            for j in range(i, len(bends)):
                product = bends[i] * values[j] + values[i] * bends[j]
                total += rod.correction[row, term] * half * product
                term += 1
        segment, column = row // 3, (0, 1, 3)[row % 3]
        for p in range(len(rod.pieces)):
            if rod.pieces[p, SEGMENT] == segment:
                arcs[4 * p + column] += rod.pieces[p, SHARE] * total
