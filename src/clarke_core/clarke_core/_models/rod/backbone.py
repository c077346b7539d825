"""The balance of the backbone under loads of fixed direction, and its exact linearisation.

Each piece balances at its middle: strains − rest = compliance · (load + force of the joints). Since
the forces are fixed, what lies beyond a piece answers only to the turn of that piece's end, with a
moment. One pass from the tip carries this 3×3 stiffness to the base, so the time is linear in the
pieces. Its negative pivots count the backbone's unstable modes.

A piece's block has rows for its four balances and the moment at its start. Columns 0 to 6 are for
its strains and the turn of its start, and hold LU factors. The rest is kept for `respond`.
"""

from clarke_core._models.arcs import Vector, cross, exponential, multiply, rates, rotate
from clarke_core._models.rod.tables import COMPLIANCE, END_MASS, MIDDLE_MASS, PER_LENGTH, SUMS, Rod
from clarke_core._models.rod.work import Shape
from clarke_core._robot import Array

_TURN = 7  # Columns 7 to 9 of rows 0 to 3: the turn of the piece's end by each strain.
_LEVER = 10  # Columns 10 to 12 of rows 0 to 2: what a moment beyond the piece adds to a balance.


def add(a: Vector, b: Vector, scale: float) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


def dot(a: Vector, b: Vector) -> float:
    total: float = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return total


def orient(shape: Shape) -> None:
    """Fill `turns`."""
    turn, z = (1.0, 0.0, 0.0, 0.0), shape.strains
    for p in range(len(z)):
        shape.turns[p, 0], shape.turns[p, 1], shape.turns[p, 2], shape.turns[p, 3] = turn
        turn = multiply(turn, exponential((z[p, 0], z[p, 1], z[p, 2]), 0.0, False)[0][0])


def linearise(
    rod: Rod, gravity: Array, wrenches: Array, forces: Array, damping: float, shape: Shape
) -> int:
    """Fill `blocks`, `slopes` and the unbalance in `responses[-1]`. Count the negative pivots."""
    pieces, z, blocks, turns = rod.pieces, shape.strains, shape.blocks, shape.turns
    zero, g, negative = (0.0, 0.0, 0.0), (gravity[0], gravity[1], gravity[2]), 0
    force = moment = by_x = by_y = by_z = zero  # Of all beyond, and the moment by a turn.
    for p in range(len(z) - 1, -1, -1):
        force = add(force, g, pieces[p, END_MASS])
        for load in range(len(rod.loaded)):
            if rod.loaded[load] == p:
                force = add(force, (wrenches[load, 0], wrenches[load, 1], wrenches[load, 2]), 1.0)
                moment = add(moment, (wrenches[load, 3], wrenches[load, 4], wrenches[load, 5]), 1.0)
        half, length = (z[p, 0] / 2, z[p, 1] / 2, z[p, 2] / 2), z[p, 3] / 2
        (turn, heading), terms = exponential(half, 1.0, True)
        chord = (length * heading[0], length * heading[1], length * heading[2])
        start = (turns[p, 0], turns[p, 1], turns[p, 2], turns[p, 3])
        middle = multiply(start, turn)
        axes = (
            rotate(middle, (1.0, 0.0, 0.0)),
            rotate(middle, (0.0, 1.0, 0.0)),
            rotate(middle, (0.0, 0.0, 1.0)),
        )
        near, far = rotate(start, chord), rotate(middle, chord)
        inner, mean = (
            add(force, g, pieces[p, MIDDLE_MASS]),
            add(force, g, pieces[p, MIDDLE_MASS] / 2),
        )
        moment = add(moment, cross(far, force), 1.0)

        for column in range(7):
            shift = spin = turned = zero
            if column < 3:
                unit = (0.5 * (column == 0), 0.5 * (column == 1), 0.5 * (column == 2))
                shift, spin = rates(half, length, terms, unit)
            elif column == 3:
                shift = add(zero, heading, 0.5)
            else:
                turned = (1.0 * (column == 4), 1.0 * (column == 5), 1.0 * (column == 6))
            at_middle = add(turned, rotate(start, spin), 1.0)
            at_end = add(at_middle, rotate(middle, spin), 1.0)
            change = cross(add(cross(at_middle, far), rotate(middle, shift), 1.0), force)
            change = add(add(add(change, by_x, at_end[0]), by_y, at_end[1]), by_z, at_end[2])
            felt = add(change, cross(at_middle, moment), -1.0)
            lever = add(cross(turned, near), rotate(start, shift), 1.0)
            change = add(change, cross(lever, inner), 1.0)
            for i in range(3):
                blocks[p, i, column] = -pieces[p, COMPLIANCE + i] * dot(axes[i], felt)
                blocks[p, 4 + i, column] = change[i]
                blocks[p, column, _TURN + i] = at_end[i]
            blocks[p, 3, column] = -pieces[p, COMPLIANCE + 3] * dot(cross(at_middle, axes[2]), mean)

        for i in range(4):
            load_felt = dot(axes[i], moment) if i < 3 else dot(axes[2], mean)
            elastic = z[p, i] - shape.rest[p, i]
            shape.responses[-1, p, i] = pieces[p, COMPLIANCE + i] * load_felt - elastic
            shape.slopes[p, i] = elastic * pieces[p, PER_LENGTH] if i == 2 else 1.0
            blocks[p, i, i] += 1 + damping
        for i in range(3):
            for k in range(3):
                blocks[p, i, _LEVER + k] = pieces[p, COMPLIANCE + i] * axes[i][k]
        # Tension resists a twist, which winds the joints into a helix.
        helix = forces[int(pieces[p, SUMS]) + 2] * pieces[p, PER_LENGTH]
        blocks[p, 2, 2] -= pieces[p, COMPLIANCE + 2] * helix
        for i in range(4 if len(rod.paths) else 0):
            for k in range(4):
                blocks[p, i, k] += shape.stiffening[p, i, k]

        negative += eliminate(blocks, p)
        by_x = (blocks[p, 4, 4], blocks[p, 5, 4], blocks[p, 6, 4])
        by_y = (blocks[p, 4, 5], blocks[p, 5, 5], blocks[p, 6, 5])
        by_z = (blocks[p, 4, 6], blocks[p, 5, 6], blocks[p, 6, 6])
        force, moment = inner, add(moment, cross(near, inner), 1.0)
    return negative


def eliminate(blocks: Array, p: int) -> int:
    """Eliminate a piece's strains. The pivots are left as their reciprocals."""
    negative = 0
    for k in range(4):
        negative += blocks[p, k, k] < 0
        inverse = blocks[p, k, k] = 1 / blocks[p, k, k]
        for i in range(k + 1, 7):
            ratio = blocks[p, i, k] = blocks[p, i, k] * inverse
            for j in range(k + 1, 7):
                blocks[p, i, j] -= ratio * blocks[p, k, j]
    return negative


def respond(blocks: Array, values: Array) -> None:
    """Turn an unbalance (pieces, 4) into the change of the strains that removes it."""
    x = y = z = 0.0  # The moment from beyond, where the piece's end does not turn.
    for p in range(len(values) - 1, -1, -1):
        b = blocks[p]
        v0 = values[p, 0] + b[0, _LEVER] * x + b[0, _LEVER + 1] * y + b[0, _LEVER + 2] * z
        v1 = values[p, 1] + b[1, _LEVER] * x + b[1, _LEVER + 1] * y + b[1, _LEVER + 2] * z
        v2 = values[p, 2] + b[2, _LEVER] * x + b[2, _LEVER + 1] * y + b[2, _LEVER + 2] * z
        v1 -= b[1, 0] * v0
        v2 -= b[2, 0] * v0 + b[2, 1] * v1
        v3 = values[p, 3] - b[3, 0] * v0 - b[3, 1] * v1 - b[3, 2] * v2
        x += b[4, 0] * v0 + b[4, 1] * v1 + b[4, 2] * v2 + b[4, 3] * v3
        y += b[5, 0] * v0 + b[5, 1] * v1 + b[5, 2] * v2 + b[5, 3] * v3
        z += b[6, 0] * v0 + b[6, 1] * v1 + b[6, 2] * v2 + b[6, 3] * v3
        values[p, 0], values[p, 1], values[p, 2], values[p, 3] = v0, v1, v2, v3
    x = y = z = 0.0  # The turn of the piece's start.
    for p in range(len(values)):
        b = blocks[p]
        v3 = (values[p, 3] - b[3, 4] * x - b[3, 5] * y - b[3, 6] * z) * b[3, 3]
        v2 = (values[p, 2] - b[2, 4] * x - b[2, 5] * y - b[2, 6] * z - b[2, 3] * v3) * b[2, 2]
        v1 = values[p, 1] - b[1, 4] * x - b[1, 5] * y - b[1, 6] * z - b[1, 3] * v3
        v1 = (v1 - b[1, 2] * v2) * b[1, 1]
        v0 = values[p, 0] - b[0, 4] * x - b[0, 5] * y - b[0, 6] * z - b[0, 3] * v3
        v0 = (v0 - b[0, 2] * v2 - b[0, 1] * v1) * b[0, 0]
        x += b[0, _TURN] * v0 + b[1, _TURN] * v1 + b[2, _TURN] * v2
        y += b[0, _TURN + 1] * v0 + b[1, _TURN + 1] * v1 + b[2, _TURN + 1] * v2
        z += b[0, _TURN + 2] * v0 + b[1, _TURN + 2] * v1 + b[2, _TURN + 2] * v2
        values[p, 0], values[p, 1], values[p, 2], values[p, 3] = v0, v1, v2, v3
