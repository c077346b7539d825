"""How a belief changes with time and motion, and how it learns the size of the model's errors.

`table` has a column for each state, and the rows that are named here. numba compiles all of it.
"""

import math

from clarke_core._estimation.estimator.belief import (
    BEST,
    DRIFTED,
    IS_DRIVEN,
    LEARNED,
    LOAD,
    MEAN,
    MOVED,
    NUMBERS,
    PLACE,
    RELIEF,
    VARIANCE,
    WAITED,
    absorb,
    add_to,
    choose_best,
    forget,
    most_misfit,
)
from clarke_core._robot import Array

# An input that is forgotten returns to its MIDDLE. Its speed, the damping and the force are
# forgotten at a RATE [1/s], which is 0 for a force that cannot act. A change of a coordinate is
# worth PER_UNIT rad, and up to JITTER rad of it are noise. Errors of one GROUP, from 1 on, share a
# learned size, which begins at their USUAL variance.
MIDDLE, RATE, PER_UNIT, JITTER, GROUP, USUAL = range(6)
GROUPS = 4
UNGROUPED = 5  # The last states: those of `damping.py`, and the force.

_REACH = 2.0  # rad of motion, after which the model's errors are others.
_CREEP = 60.0  # s after which they are others at rest.
# An error may look like a force, and without joints like a motion. If it were remembered, it would
# creep along what the readings do not see. So while they come, it is forgotten in so many seconds.
_FLEETING = 0.3
_LEARNING = 1.0  # Change of the logarithm of a variance, for each rad of motion.
# A model that is wrong in one way is seldom exact in the others, which the readings may show less.
# So no group's share of its usual variance falls below this much of another's, the first's aside.
_ALIKE = 0.1
_LEAST, _MOST = 1e-6, 100.0  # Of the usual variance.


def predict(belief: Array, table: Array, seconds: float, joints: Array, is_driven: bool) -> None:
    """Let time pass, and take in the rows of the `joints`. They are never outliers.

    The robot `is_driven` if joints have come of late. Its errors change smoothly as it moves.
    """
    inputs, numbers, unseen = _inputs(table), belief[NUMBERS], 0.0
    for i in range(inputs):
        unseen += _coast(belief, table, i, i + inputs, seconds) * table[PER_UNIT, i] ** 2
    if _misfit(belief, joints) > most_misfit(len(joints)):  # The robot has jumped.
        for i in range(2 * inputs):
            forget(belief, i, 0.0)
    absorb(belief, joints)
    for i in range(belief.shape[1] - UNGROUPED, belief.shape[1]):
        forget(belief, i, math.exp(-table[RATE, i] * seconds))
    numbers[IS_DRIVEN] = is_driven
    numbers[WAITED] += seconds
    numbers[MOVED] += _distance(belief, table)
    way = numbers[MOVED] / _REACH
    drift = min(way, way * way) - numbers[DRIFTED] + unseen / _REACH**2 + seconds / _CREEP
    numbers[DRIFTED] = min(way, way * way)
    _drift(belief, table, drift, 0.0)
    choose_best(belief, False)


def loosen(belief: Array, table: Array) -> None:
    """Prepare for readings: make the errors' smooth drift up to that of a random walk.

    A filter that took them as smooth from one reading to the next would lag behind them.
    """
    numbers = belief[NUMBERS]
    is_confounded = not numbers[IS_DRIVEN] or table[RATE, -1] > 0
    fading = is_confounded * numbers[WAITED] / _FLEETING
    _drift(belief, table, numbers[MOVED] / _REACH - numbers[DRIFTED], fading)


def learn(belief: Array, table: Array) -> None:
    """Move each group's size toward that of its estimated errors, as far as the readings tell.

    It is a step of MacKay's rule for a prior's variance, in proportion to the motion: at rest,
    further readings show only the same errors again. Under a load the sizes only grow.
    """
    pace = _LEARNING * min(belief[NUMBERS, MOVED], 0.1)
    least = _LEAST
    for i in range(belief.shape[1]):
        if table[GROUP, i] > 1:
            least = max(least, _ALIKE * belief[LEARNED, i] / table[USUAL, i])
    for group in range(1, 1 + GROUPS):
        seen = known = 0.0
        for i in range(belief.shape[1]):
            if table[GROUP, i] == group:
                left = belief[i, i]
                for k in range(3):
                    left -= belief[RELIEF + k, i] ** 2
                seen += belief[BEST, i] ** 2 / belief[VARIANCE, i]
                known += 1 - left / belief[VARIANCE, i]
        excess = min((seen - known) / max(known, 0.2), 10.0)
        growth = math.exp(pace * (max(excess, 0.0) if belief[NUMBERS, LOAD] else excess))
        for i in range(belief.shape[1]):
            if table[GROUP, i] == group:
                share = min(max(growth * belief[LEARNED, i] / table[USUAL, i], least), _MOST)
                belief[LEARNED, i] = share * table[USUAL, i]
    belief[NUMBERS, WAITED] = belief[NUMBERS, MOVED] = belief[NUMBERS, DRIFTED] = 0.0


def _inputs(table: Array) -> int:
    """The inputs and their rates come before the first error."""
    first = 0
    while not table[GROUP, first]:
        first += 1
    return first // 2


def _coast(belief: Array, table: Array, i: int, j: int, seconds: float) -> float:
    """Carry input i on at its rate j, a Gauss–Markov process. Return the variance that i gains."""
    time, count, variance = table[RATE, i] * seconds, belief.shape[1], table[USUAL, i]
    way = -math.expm1(-time)
    add_to(belief[i], way, belief[j])
    add_to(belief[: count + 1, i], way, belief[: count + 1, j])
    forget(belief, j, 1 - way)
    gained: float = variance * max(2 * (time - way) - way * way, 0.0)
    belief[i, i] += gained
    belief[i, j] = belief[j, i] = belief[i, j] + variance * way * way
    return gained


def _misfit(belief: Array, joints: Array) -> float:
    """Return the χ² of the joints' innovations, each taken alone. They measure only inputs."""
    misfit = 0.0
    for r in range(len(joints)):
        innovation, variance = joints[r, belief.shape[1]], 1.0
        for i in range(len(joints)):
            innovation -= joints[r, i] * belief[MEAN, i]
            for k in range(len(joints) if joints[r, i] else 0):
                variance += joints[r, i] * belief[i, k] * joints[r, k]
        misfit += innovation * innovation / variance
    return misfit


def _drift(belief: Array, table: Array, exponent: float, more: float) -> None:
    """Forget the errors by both exponents, and inputs that no joints tell by the first."""
    inputs, kept = _inputs(table), math.exp(-exponent)
    for i in range(0 if belief[NUMBERS, IS_DRIVEN] else inputs):
        forget(belief, i, kept)
        belief[MEAN, i] += (1 - kept) * table[MIDDLE, i]
    kept *= math.exp(-more)
    for i in range(2 * inputs, belief.shape[1] - UNGROUPED):
        forget(belief, i, kept)


def _distance(belief: Array, table: Array) -> float:
    """Drag PLACE after the configuration, and return how far [rad]."""
    place, distance, jitter = belief[PLACE], 0.0, 0.0
    for i in range(len(place)):
        distance += ((belief[MEAN, i] - place[i]) * table[PER_UNIT, i]) ** 2
        jitter += table[JITTER, i] ** 2
    moved = math.sqrt(distance) - math.sqrt(jitter)
    if moved <= 0:
        return 0.0
    add_to(place, -moved / math.sqrt(distance), place)
    add_to(place, moved / math.sqrt(distance), belief[MEAN])
    return moved
