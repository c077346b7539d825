"""The exact length of the joints of a robot that tapers or winds. It is not linear in the strains.

Over a piece, a joint goes (0, 0, length) + rotation × hole + drift. As in every robot, a
commanded twist or extension does not count.
"""

import numpy as np

from clarke_core._models.arcs import Quaternion
from clarke_core._models.rod.tables import COMPLIANCE, DRIFT, HOLE, PIECE, REST, STRAIGHT, SUM, Rod
from clarke_core._models.rod.work import Shape
from clarke_core._robot import Array


def path_length(path: Array, z: Quaternion) -> tuple[Array, Quaternion]:
    """Return a path's length at the strains `z`, and how much of it each strain takes up."""
    x, y = path[HOLE], path[HOLE + 1]
    a, b, c = path[DRIFT] - z[2] * y, path[DRIFT + 1] + z[2] * x, z[3] + z[0] * y - z[1] * x
    length = np.sqrt(a * a + b * b + c * c)
    along = c / length
    return length, (-along * y, along * x, (a * y - b * x) / length, -along)


def trace(rod: Rod, forces: Array, shape: Shape) -> None:
    """Fill `paths`, and the `stiffening` by the joints' `forces`."""
    pieces, z, rest, stiffening = rod.pieces, shape.strains, shape.rest, shape.stiffening
    for p in range(len(stiffening)):
        for i in range(16):
            stiffening[p, i // 4, i % 4] = 0.0
    for row in range(len(rod.paths)):
        path = rod.paths[row]
        p, x, y = int(path[PIECE]), path[HOLE], path[HOLE + 1]
        own = (z[p, 0], z[p, 1], z[p, 2] - rest[p, 2], z[p, 3] - rest[p, 3] + pieces[p, REST + 3])
        length, slopes = path_length(path, own)
        shape.paths[row, 4] = path[STRAIGHT] - length
        along = (y, -x, 0.0, 1.0)
        for i in range(4):
            shape.paths[row, i] = slopes[i]
            scale = pieces[p, COMPLIANCE + i] * forces[int(path[SUM])] / length
            for k in range(4):
                square = x * x + y * y if i == k == 2 else along[i] * along[k]
                stiffening[p, i, k] += scale * (square - slopes[i] * slopes[k])


def is_pinched(rod: Rod, traced: Array) -> bool:
    """Tell whether two holes of a joint have come within a tenth of their distance at rest."""
    pinched = False
    for row in range(len(rod.paths)):
        along = -traced[row, 3] * (rod.paths[row, STRAIGHT] - traced[row, 4])
        pinched |= along < 0.1 * rod.pieces[int(rod.paths[row, PIECE]), REST + 3]
    return pinched


def add_lengths(paths: Array, traced: Array, sums: Array) -> None:
    """Add to `sums` what the paths take up."""
    for row in range(len(paths)):
        sums[int(paths[row, SUM])] += traced[row, 4]


def add_changes(paths: Array, traced: Array, change: Array, sums: Array) -> None:
    """Add to `sums` what the paths take up by a `change` of the strains."""
    for row in range(len(paths)):
        for i in range(4):
            sums[int(paths[row, SUM])] += traced[row, i] * change[int(paths[row, PIECE]), i]


def add_give(rod: Rod, traced: Array, which: int, force: float, strains: Array) -> None:
    """Add to `strains` what a `force` on the sum `which` gives, if that is a path's."""
    for row in range(len(rod.paths)):
        if rod.paths[row, SUM] == which:
            p = int(rod.paths[row, PIECE])
            for i in range(4):
                strains[p, i] += rod.pieces[p, COMPLIANCE + i] * traced[row, i] * force
