"""Finds where the robot comes to rest: Newton's method, in steps that keep to the branch.

No step turns the robot far. Where a shape is unstable the step is damped, so the robot falls the
way that it leans, as one with viscous friction would, and never climbs to an unstable balance.
"""

import math

from clarke_core._models.rod.backbone import linearise, orient, respond
from clarke_core._models.rod.paths import add_changes, add_give, add_lengths, is_pinched, trace
from clarke_core._models.rod.tables import (
    COMPLIANCE,
    DRIVEN,
    DRIVER,
    FIRST_PATH,
    REST,
    SEGMENT,
    SHARE,
    SUMS,
    Rod,
)
from clarke_core._models.rod.tendons import couple, modes_held, pull_on
from clarke_core._models.rod.work import Pull, Shape
from clarke_core._robot import Array

SETTLED, UNSETTLED, UNSTABLE, CRUSHED, KINKED, PINCHED = range(6)
REASONS = (
    "",
    "the solver did not converge",
    "the shape is unstable, so the robot would buckle",
    "the backbone would be crushed to under a tenth of its length",
    "the load bends the robot too sharply for so few pieces",
    "the robot would bend so tightly that the holes of a joint meet",
)

_STRIDE = 0.5  # rad, summed over the pieces.
_CONVERGED = 1e-6  # rad. What is left after such a step is about its square.
_BALANCED = 1e-10  # rad. An unstable shape that leans less does not know which way to fall.
_STEPS = 300
_KINK = 0.3  # rad by which the bends of neighbouring pieces may differ.


def settle(
    rod: Rod,
    joints: Array,
    is_forced: bool,
    gravity: Array,
    wrenches: Array,
    start: Array,
    shape: Shape,
    pull: Pull,
) -> int:
    """Fill the strains and the tensions, and return a status.

    It begins at the strains `start`, or under no load if they are none or NaN. Unless `gravity` is
    empty, the linearisation about the result is left in `shape` and `pull`. A rod with paths needs
    a `gravity`, if only of zero. `is_forced` is as for `pull_on`.
    """
    if not settle_unloaded(rod, joints, is_forced, shape, pull):
        return UNSETTLED
    status = SETTLED
    if len(gravity):
        if len(start) and math.isfinite(start[0, 0]):
            for p in range(len(start)):
                for i in range(4):
                    shape.strains[p, i] = start[p, i]
        status = settle_loaded(rod, joints, is_forced, gravity, wrenches, shape, pull)
    return status or flaw(rod, shape)


def settle_unloaded(rod: Rod, joints: Array, is_forced: bool, shape: Shape, pull: Pull) -> bool:
    """Without a load, one linear problem gives all strains. With paths, it gives a first guess."""
    pieces, sums, strains = rod.pieces, pull.sums[-1], shape.strains
    for k in range(len(sums)):
        sums[k] = 0.0
    for p in range(len(pieces)):
        for i in range(4):
            commanded = pieces[p, DRIVEN + i] * joints[int(pieces[p, DRIVER + i])]
            strains[p, i] = shape.rest[p, i] = pieces[p, REST + i] + commanded
        for i in range(2):
            sums[int(pieces[p, SUMS]) + i] += pieces[p, REST + i]
    if len(rod.paths):
        trace(rod, pull.forces, shape)
        add_lengths(rod.paths, shape.paths, sums)
    for i in range(len(rod.joints)):
        pull.taut[i] = 1.0
    is_solved = pull_on(rod, joints, is_forced, rod.coupling, pull) >= 0
    for p in range(len(pieces)):
        for i in range(4):
            force = pull.forces[int(pieces[p, SUMS]) + i] * (i != 2)
            strains[p, i] += pieces[p, COMPLIANCE + i] * force
    for k in range(len(sums) if len(rod.paths) else 0):
        add_give(rod, shape.paths, k, pull.forces[k], strains)
    return is_solved


def settle_loaded(
    rod: Rod,
    joints: Array,
    is_forced: bool,
    gravity: Array,
    wrenches: Array,
    shape: Shape,
    pull: Pull,
) -> int:
    strains, step, last = shape.strains, shape.step, shape.last_step
    damping, least_damping, stride, last_size = 0.0, 0.01, _STRIDE, math.inf
    for _ in range(_STEPS):
        orient(shape)
        if len(rod.paths):
            trace(rod, pull.forces, shape)
        unstable = linearise(rod, gravity, wrenches, pull.forces, damping, shape)
        held = newton_step(rod, joints, is_forced, shape, pull)
        size, onward, length = 0.0, 0.0, 0.0
        for p in range(len(step)):
            length += rod.pieces[p, REST + 3]
        for p in range(len(step)):
            size += abs(step[p, 0]) + abs(step[p, 1]) + abs(step[p, 2]) + abs(step[p, 3]) / length
            onward += step[p, 0] * last[p, 0] + step[p, 1] * last[p, 1] + step[p, 2] * last[p, 2]
        if held == unstable and unstable and size < _CONVERGED:
            held = modes_held(rod.joints, pull)
        if held != unstable or not math.isfinite(size):
            if held >= 0 and size < _BALANCED:
                return UNSTABLE
            damping = max(2 * damping, least_damping)
            continue
        # A step that goes back, and is no shorter, would go to and fro for ever.
        is_swinging = onward < 0 and min(size, stride) > 0.7 * last_size
        stride = last_size / 2 if is_swinging else min(1.3 * stride, _STRIDE)
        share = stride / size if size > stride else 1.0
        for p in range(len(step)):
            for i in range(4):
                last[p, i] = share * step[p, i]
                strains[p, i] += last[p, i]
        if size < _CONVERGED and damping == 0:
            return SETTLED
        least_damping, damping, last_size = max(damping / 2, 0.01), 0.0, share * size
    return UNSETTLED


def newton_step(rod: Rod, joints: Array, is_forced: bool, shape: Shape, pull: Pull) -> int:
    """Fill `step` and the tensions. Return how many unstable modes the joints hold, or -1."""
    pieces, responses, count = rod.pieces, shape.responses, len(pull.forces)
    for force in range(FIRST_PATH if len(rod.paths) else 0, count + 1):
        gives = force == count
        for p in range(len(pieces) if force < count else 0):
            for k in range(4):
                responses[force, p, k] = 0.0
            i = force - int(pieces[p, SUMS])
            if 0 <= i < 4:
                responses[force, p, i] = pieces[p, COMPLIANCE + i] * shape.slopes[p, i]
                gives |= responses[force, p, i] != 0
        if len(rod.paths):
            add_give(rod, shape.paths, force, 1.0, responses[force])
            gives = True
        if gives:
            respond(shape.blocks, responses[force])
        add_up(pieces if gives else pieces[:0], shape.slopes, responses[force], pull.sums[force])
        if len(rod.paths):
            add_changes(rod.paths, shape.paths, responses[force], pull.sums[force])
    sums = pull.sums[count]
    for p in range(len(pieces)):
        k, z, rest = int(pieces[p, SUMS]), shape.strains, shape.rest
        sums[k] += z[p, 0]
        sums[k + 1] += z[p, 1]
        sums[k + 2] += shape.slopes[p, 2] * (z[p, 2] - rest[p, 2]) / 2
        sums[k + 3] += z[p, 3] - rest[p, 3]
    add_lengths(rod.paths, shape.paths, sums)
    couple(rod, pull)
    held = pull_on(rod, joints, is_forced, pull.coupling, pull)
    combine(responses, pull.forces, shape.step)
    return held


def add_up(pieces: Array, slopes: Array, change: Array, sums: Array) -> None:
    """Fill `sums` with their change for a `change` of the strains, but for those of paths."""
    for k in range(len(sums)):
        sums[k] = 0.0
    x = y = twist = length = 0.0  # In registers, since a segment's pieces follow each other.
    for p in range(len(pieces)):
        x, y = x + slopes[p, 0] * change[p, 0], y + slopes[p, 1] * change[p, 1]
        twist, length = twist + slopes[p, 2] * change[p, 2], length + slopes[p, 3] * change[p, 3]
        if p + 1 == len(pieces) or pieces[p + 1, SEGMENT] != pieces[p, SEGMENT]:
            k = int(pieces[p, SUMS])
            sums[k], sums[k + 1], sums[k + 2], sums[k + 3] = x, y, twist, length
            x = y = twist = length = 0.0


def combine(responses: Array, forces: Array, step: Array) -> None:
    for p in range(len(step)):
        for i in range(4):
            step[p, i] = responses[len(forces), p, i]
    for force in range(len(forces)):
        scale = forces[force]
        for p in range(len(step) if scale != 0 else 0):
            for i in range(4):
                step[p, i] += scale * responses[force, p, i]


def flaw(rod: Rod, shape: Shape) -> int:
    """Tell whether a shape in balance is beyond what the model can describe."""
    pieces, z = rod.pieces, shape.strains
    for p in range(len(pieces)):
        if not math.isfinite(z[p, 0] + z[p, 1] + z[p, 2] + z[p, 3]):
            return UNSETTLED
        if pieces[p, SEGMENT] < 0:
            continue
        if z[p, 3] < 0.1 * shape.rest[p, 3]:
            return CRUSHED
        if p and pieces[p, SEGMENT] == pieces[p - 1, SEGMENT]:
            shorter = min(pieces[p, SHARE], pieces[p - 1, SHARE])
            for i in range(3):
                jump = z[p, i] / pieces[p, SHARE] - z[p - 1, i] / pieces[p - 1, SHARE]
                if abs(jump) * shorter > _KINK:
                    return KINKED
    return PINCHED if len(rod.paths) and is_pinched(rod, shape.paths) else SETTLED
