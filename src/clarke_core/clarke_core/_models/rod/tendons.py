"""Which joints are taut, and their tensions, on a backbone that gives way linearly.

A taut joint stretches by its gap, less what the backbone gives. One that would be compressed hangs
loose, unless it can push. That is a linear complementarity problem.
"""

from clarke_core._models.rod.tables import BEGIN, END, GIVE, PLACE, PULLS_ONLY, Rod
from clarke_core._models.rod.work import Pull
from clarke_core._robot import Array

_ROUNDING = 1e-14  # m of stretch, within which a tendon is just taut.
# A tendon that is just taut resists one way only. In their weakest direction, three even ones have
# a third of their stiffness.
_ONE_WAY = 3.0


def pull_on(rod: Rod, joints: Array, is_forced: bool, coupling: Array, pull: Pull) -> int:
    """Fill the tensions and their `forces`. Return how many unstable modes they hold, or -1.

    If it `is_forced`, `joints` has the tensions, and `gaps` gets the displacements that they take.
    """
    gaps, tensions, sums, held = pull.gaps, pull.tensions, pull.sums[-1], 0
    for i in range(len(gaps)):
        gaps[i] = joints[int(rod.joints[i, PLACE])]
    if is_forced:
        for i in range(len(gaps)):
            tensions[i] = gaps[i]
        for i in range(len(gaps)):
            gaps[i] *= rod.joints[i, GIVE]
            for j in range(len(gaps)):
                gaps[i] += coupling[i, j] * tensions[j]
            for k in range(len(sums)):
                gaps[i] += rod.holes[i, k] * sums[k]
    else:
        take_up(rod.holes, sums, gaps)
        held = tighten(rod.joints, coupling, pull)
    exert(rod.holes, tensions, pull.forces)
    return held


def tighten(joints: Array, coupling: Array, pull: Pull) -> int:
    """Find the tensions, from a guess of `taut`. Return the negative pivots, or -1 on failure.

    All wrong guesses change at once while that helps, and then only the first (Murty's rule).
    """
    count, tensions, taut = len(joints), pull.tensions, pull.taut
    fewest, patience = count + 1, 3
    for _ in range(20 + 10 * count):
        negative = factor(joints, coupling, pull, 1.0)
        substitute(pull.factors, taut, pull.gaps, tensions)
        wrong = 0
        for i in range(count):
            stretch = tensions[i] * joints[i, GIVE]
            if not taut[i]:
                stretch = pull.gaps[i]
                for j in range(count):
                    stretch -= coupling[i, j] * tensions[j]
            is_wrong = stretch < -_ROUNDING if taut[i] else stretch > _ROUNDING
            if joints[i, PULLS_ONLY] and is_wrong:
                if patience > 0 or wrong == 0:
                    taut[i] = 1 - taut[i]
                wrong += 1
        if wrong == 0:
            return negative
        fewest, patience = min(fewest, wrong), 3 if wrong < fewest else patience - 1
    return -1


def factor(joints: Array, coupling: Array, pull: Pull, softening: float) -> int:
    """Factor the taut joints' equations, and count the negative pivots."""
    count, factors, taut, negative = len(joints), pull.factors, pull.taut, 0
    for i in range(count):
        if not taut[i]:
            continue
        for j in range(count):
            factors[i, j] = coupling[i, j]
        give = joints[i, GIVE]
        is_just_taut = joints[i, PULLS_ONLY] and pull.tensions[i] * give < _ROUNDING
        factors[i, i] += give * softening if is_just_taut else give
        for k in range(i):
            if taut[k] and factors[i, k] != 0:
                ratio = factors[i, k] = factors[i, k] / factors[k, k]
                for j in range(k + 1, count):
                    factors[i, j] -= ratio * factors[k, j]
        negative += factors[i, i] < 0
    return negative


def modes_held(joints: Array, pull: Pull) -> int:
    """Return how many unstable modes of the backbone the joints hold, whichever way it leans."""
    held = factor(joints, pull.coupling, pull, _ONE_WAY)
    factor(joints, pull.coupling, pull, 1.0)
    return held


def substitute(factors: Array, taut: Array, gaps: Array, tensions: Array) -> None:
    for i in range(len(taut)):
        total = 0.0
        if taut[i]:
            total = gaps[i]
            for k in range(i):
                total -= factors[i, k] * tensions[k]
        tensions[i] = total
    for i in range(len(taut) - 1, -1, -1):
        if taut[i]:
            total = tensions[i]
            for k in range(i + 1, len(taut)):
                total -= factors[i, k] * tensions[k]
            tensions[i] = total / factors[i, i]


def take_up(holes: Array, sums: Array, gaps: Array) -> None:
    """Shorten the gaps by what the sums take up."""
    for i in range(len(holes)):
        for k in range(len(sums)):
            gaps[i] -= holes[i, k] * sums[k]


def exert(holes: Array, tensions: Array, forces: Array) -> None:
    for k in range(len(forces)):
        total = 0.0
        for i in range(len(holes)):
            total += holes[i, k] * tensions[i]
        forces[k] = total


def couple(rod: Rod, pull: Pull) -> None:
    """Fill `coupling` from the sums' response to each force."""
    holes, joints, sums, moved, coupling = (
        rod.holes,
        rod.joints,
        pull.sums,
        pull.moved,
        pull.coupling,
    )
    for j in range(len(holes)):
        for k in range(len(moved)):
            moved[k] = 0.0
        for force in range(int(joints[j, BEGIN]), int(joints[j, END])):
            hole = holes[j, force]
            for k in range(len(moved)):
                moved[k] += sums[force, k] * hole
        for i in range(len(holes)):
            total = 0.0
            for k in range(int(joints[i, BEGIN]), int(joints[i, END])):
                total += holes[i, k] * moved[k]
            coupling[i, j] = total
