"""What is asked of a balance: the tip, its rates, the tensions and the arcs."""

import math

from clarke_core._models.arcs import NOWHERE, Pose, jacobian, tip
from clarke_core._models.rod.backbone import add, respond
from clarke_core._models.rod.correction import write_arc_rates, write_arcs
from clarke_core._models.rod.newton import add_up, combine, settle
from clarke_core._models.rod.paths import add_changes
from clarke_core._models.rod.tables import (
    COMPLIANCE,
    DRIVEN,
    DRIVER,
    PER_LENGTH,
    PLACE,
    PULLS_ONLY,
    SUMS,
    Rod,
)
from clarke_core._models.rod.tendons import exert, substitute, take_up
from clarke_core._models.rod.work import Output, Work, new_work
from clarke_core._robot import Array

TipModel = tuple[Rod, Array, Work]  # With the gravity. Each thread needs its own.
# What the inputs are. FORCES are joint vectors with tensions in place of the displacements.
JOINTS, COMMANDS, FORCES = range(3)


def solve_rows(
    rod: Rod,
    inputs: Array,
    kind: int,
    gravity: Array,
    wrenches: Array,
    starts: Array,
    tips: Array,
    rates: Array,
    details: Array,
) -> bool:
    """Solve for `inputs` of that `kind`, and tell whether all have settled.

    `gravity`, `wrenches` and `starts` have one row for all, or one for each. `rates` (rows, 6, dof)
    and `details` may have no rows. Details are the status, tensions, joints, arcs and strains.
    """
    given = inputs, gravity, wrenches, starts
    return _solve_each(rod, new_work(rod), kind, given, (tips, rates, details))


def _solve_each(
    rod: Rod, work: Work, kind: int, given: tuple[Array, ...], results: tuple[Array, ...]
) -> bool:
    """It allocates nothing, so that numba counts no references in the loop."""
    (inputs, gravity, wrenches, starts), (tips, rates, details) = given, results
    shape, pull, output = work
    count, size, all_settled = len(output.joints), output.arcs.shape[1], True
    for row in range(len(inputs)):
        joints = output.joints if kind == COMMANDS else inputs[row]
        if kind == COMMANDS:
            command(rod, inputs[row], joints)
        status = settle(
            rod,
            joints,
            kind == FORCES,
            gravity[row % len(gravity)],
            wrenches[row % len(wrenches)],
            starts[row % len(starts)],
            shape,
            pull,
        )
        all_settled &= status == 0
        spoilt = math.nan if status else 0.0
        write_arcs(rod, shape.strains, output)
        tip(rod.table, rod.table, output.arcs[0], tips[row])
        for i in range(16 if status else 0):
            tips[row, i // 4, i % 4] = spoilt
        if len(details):
            details[row, 0] = status
            for i in range(count):
                details[row, 1 + i], details[row, 1 + count + i] = spoilt, joints[i] + spoilt
            for i in range(len(rod.joints)):
                tension, place = pull.tensions[i], 1 + int(rod.joints[i, PLACE])
                if tension > 0 or not rod.joints[i, PULLS_ONLY]:
                    details[row, place] += tension
                if kind == FORCES:
                    details[row, count + place] = pull.gaps[i] + spoilt
            for i in range(size):
                details[row, 1 + 2 * count + i] = output.arcs[0, i] + spoilt
                details[row, 1 + 2 * count + size + i] = shape.strains[i // 4, i % 4] + spoilt
        if len(rates) and not status:
            write_rates(rod, work, rates[row])
    return all_settled


def command(rod: Rod, q: Array, joints: Array) -> None:
    for i in range(len(joints)):
        total = rod.command[i, len(q)]
        for k in range(len(q)):
            total += rod.command[i, k] * q[k]
        joints[i] = total


def write_rates(rod: Rod, work: Work, rates: Array) -> Pose:
    """Fill the tip's Jacobian after `write_arcs`, and return its pose. More rows get the arcs'."""
    output = work[2]
    pose = jacobian(rod.table, rod.table, output.arcs[0], output.jacobian)
    for k in range(rates.shape[1]):
        drive(rod, k, work)
        _project(output, rates, k)
        for j in range(len(rates) - 6):
            rates[6 + j, k] = output.arcs[1, j]
    return pose


def drive(rod: Rod, k: int, work: Work) -> None:
    """Fill the rates by coordinate k, as `rebalance` does."""
    _move_rest(rod, k, work)
    for i in range(len(rod.joints)):
        work[1].gaps[i] = rod.command[int(rod.joints[i, PLACE]), k]
    rebalance(rod, work)


def rebalance(rod: Rod, work: Work) -> None:
    """Fill the arcs' rates, and turn the rates of the displacements in `gaps` into the tensions'.

    The last of the `responses` and of the `sums` hold their rates at fixed tensions.
    """
    shape, pull, output = work
    take_up(rod.holes, pull.sums[-1], pull.gaps)
    substitute(pull.factors, pull.taut, pull.gaps, pull.gaps)
    exert(rod.holes, pull.gaps, pull.sums[-1])
    combine(shape.responses, pull.sums[-1], shape.step)
    write_arc_rates(rod, shape.step, output)


def _move_rest(rod: Rod, k: int, work: Work) -> None:
    """Fill the strains' and sums' change at fixed tensions, as coordinate k drives the pieces."""
    shape, pull, _ = work
    pieces, change, moved, moves = rod.pieces, shape.responses[-1], shape.last_step, False
    for p in range(len(pieces)):
        for i in range(4):
            change[p, i] = 0.0
            if pieces[p, DRIVEN + i] != 0:
                change[p, i] = pieces[p, DRIVEN + i] * rod.command[int(pieces[p, DRIVER + i]), k]
                moves |= change[p, i] != 0
    if not moves:
        add_up(pieces[:0], shape.slopes, change, pull.sums[-1])
        return
    for p in range(len(pieces)):
        for i in range(4):
            moved[p, i] = change[p, i]
        helix = pull.forces[int(pieces[p, SUMS]) + 2] * pieces[p, PER_LENGTH]
        change[p, 2] *= 1 - pieces[p, COMPLIANCE + 2] * helix
        for i in range(4 if len(rod.paths) else 0):
            for j in range(4):
                change[p, i] += shape.stiffening[p, i, j] * moved[p, j]
    respond(shape.blocks, change)
    for p in range(len(pieces)):
        for i in range(4):
            moved[p, i] = change[p, i] - moved[p, i]
    add_up(pieces, shape.slopes, moved, pull.sums[-1])
    add_changes(rod.paths, shape.paths, moved, pull.sums[-1])


def _project(output: Output, rates: Array, k: int) -> None:
    by_arcs, changes = output.jacobian, output.arcs[1]
    linear = angular = (0.0, 0.0, 0.0)
    for j in range(len(changes)):
        linear = add(linear, (by_arcs[0, j], by_arcs[1, j], by_arcs[2, j]), changes[j])
        angular = add(angular, (by_arcs[3, j], by_arcs[4, j], by_arcs[5, j]), changes[j])
    for i in range(3):
        rates[i, k], rates[3 + i, k] = linear[i], angular[i]


def pose_and_rates(model: TipModel, q: Array, rates: Array) -> Pose:
    """Do as `jacobian` does for an ideal robot. A shape that fails is put far out of reach."""
    rod, gravity, work = model
    shape, pull, output = work
    command(rod, q, output.joints)
    if settle(rod, output.joints, False, gravity, rod.pieces[:0], rod.pieces[:0], shape, pull):
        for i in range(6):
            for k in range(len(q)):
                rates[i, k] = 0.0
        return NOWHERE
    write_arcs(rod, shape.strains, output)
    return write_rates(rod, work, rates)
