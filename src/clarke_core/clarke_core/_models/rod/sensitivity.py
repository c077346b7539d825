"""How the arcs and the tensions of a balance change with each joint, and with a force."""

import numpy as np

from clarke_core._models.arcs import Vector, cross, exponential, multiply, rotate
from clarke_core._models.rod.backbone import add, dot, respond
from clarke_core._models.rod.correction import write_arcs
from clarke_core._models.rod.newton import add_up, settle
from clarke_core._models.rod.outputs import command, drive, rebalance
from clarke_core._models.rod.paths import add_changes
from clarke_core._models.rod.tables import COMPLIANCE, Rod
from clarke_core._models.rod.work import Work, new_work
from clarke_core._robot import Array


def linearise_rod(
    rod: Rod, inputs: Array, gravity: Array, last: Array, known: Array, out: Array
) -> bool:
    """Fill `out` as `Linearisation.at` returns it, and tell whether the rod has settled.

    The rod has one load. `known` (1 + inputs, pieces, 4) has the strains and their rates at the
    inputs `last`, from which it starts unless they are NaN. On success, both are renewed.
    """
    work = new_work(rod)
    shape, pull, output = work
    count, wrench, start = len(inputs) - 3, np.zeros((1, 6)), known[0].copy()
    for k in range(len(inputs)):
        for i in range(start.size):
            start[i // 4, i % 4] += (inputs[k] - last[k]) * known[1 + k, i // 4, i % 4]
    command(rod, inputs[:count], output.joints)
    for i in range(3):
        wrench[0, i] = inputs[count + i]
    if settle(rod, output.joints, False, gravity, wrench, start, shape, pull):
        return False
    write_arcs(rod, shape.strains, output)
    _write_row(shape.strains, output.arcs[0], pull.tensions, known[0], out[0])
    for k in range(len(inputs)):
        last[k] = inputs[k]
        if k < count:
            drive(rod, k, work)
        else:
            _push(rod, (1.0 * (k == count), 1.0 * (k == count + 1), 1.0 * (k == count + 2)), work)
        _write_row(shape.step, output.arcs[1], pull.gaps, known[1 + k], out[1 + k])
    return True


def _push(rod: Rod, force: Vector, work: Work) -> None:
    """Fill the rates by a force at the load's place, as `rebalance` does."""
    shape, pull, _ = work
    z, turns, change, moment = shape.strains, shape.turns, shape.responses[-1], (0.0, 0.0, 0.0)
    for i in range(change.size):
        change[i // 4, i % 4] = 0.0
    for p in range(rod.loaded[0], -1, -1):
        half = (z[p, 0] / 2, z[p, 1] / 2, z[p, 2] / 2)
        turn, chord = exponential(half, z[p, 3] / 2, True)[0]
        start = (turns[p, 0], turns[p, 1], turns[p, 2], turns[p, 3])
        middle = multiply(start, turn)
        moment = add(moment, cross(rotate(middle, chord), force), 1.0)
        for i in range(4):
            axis = rotate(middle, (1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i >= 2)))
            change[p, i] = rod.pieces[p, COMPLIANCE + i] * dot(axis, moment if i < 3 else force)
        moment = add(moment, cross(rotate(start, chord), force), 1.0)
    respond(shape.blocks, change)
    add_up(rod.pieces, shape.slopes, change, pull.sums[-1])
    add_changes(rod.paths, shape.paths, change, pull.sums[-1])
    for i in range(len(pull.gaps)):
        pull.gaps[i] = 0.0
    rebalance(rod, work)


def _write_row(strains: Array, arcs: Array, tensions: Array, known: Array, row: Array) -> None:
    for i in range(len(arcs)):
        row[i], known[i // 4, i % 4] = arcs[i], strains[i // 4, i % 4]
    for i in range(len(tensions)):
        row[len(arcs) + i] = tensions[i]
