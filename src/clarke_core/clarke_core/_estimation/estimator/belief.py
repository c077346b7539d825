"""What the filter believes, as one array, and the linear algebra on it. numba compiles all of it.

A *belief* (states + ROWS, states) holds the covariance, and below it the rows that are named here.
A *row* is a measurement: its rates by the states and its value, both over its noise, and a label.
"""

import math

from clarke_core._robot import Array

ROWS = 10
# MEAN is the estimate if a force may act, and BEST the one that is given out. They differ while the
# force is too small to be told from none: BEST then takes it as none, which lowers the covariance
# by the squares of the three rows from RELIEF on.
MEAN, BEST, RELIEF = -10, -9, -8
# VARIANCE is what each state would have without any reading, and it tends to the LEARNED one.
VARIANCE, LEARNED = -5, -4
PLACE, SCRATCH = -3, -2  # PLACE is the configuration, less the jitter of the joints.
NUMBERS = -1
# In that row: the force [N] when it was last evident, or 0, and whether joints come. Then, since
# the last reading: the time [s], the way [rad], and the exponent by which the errors have drifted.
LOAD, IS_DRIVEN, WAITED, MOVED, DRIFTED = range(5)

_EVIDENT, _ABSENT = 16.0, 6.0  # χ² of a force, with three degrees of freedom.


def add_to(target: Array, scale: float, vector: Array) -> None:
    """`compiled.py` has loops in place of this and of `inner`."""
    target += scale * vector


def inner(a: Array, b: Array) -> float:
    return float(a @ b)


def fill(target: Array, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


def worth(change: Array, moved: Array, turns: Array, gauge: Array) -> float:
    """Return the rad by which a change of the states has `moved` the outputs, or else an input.

    An input may move no output until its tendon is taut. See `States` for the last arguments.
    """
    total = largest = 0.0
    for j in range(len(moved)):
        total += turns[j] * abs(moved[j])
    for i in range(len(gauge)):
        largest = max(largest, abs(inner(gauge[i], change)))
    return max(total, largest)


def most_misfit(count: int) -> float:
    """Return the χ² that so many honest rows pass once in 300,000 times (Wilson and Hilferty)."""
    spread = 2 / (9 * max(count, 1))
    return count * (1 - spread + 4.5 * math.sqrt(spread)) ** 3


def absorb(belief: Array, rows: Array) -> float:
    """Update the belief by each row in turn. Return the χ² of their innovations."""
    count, gain, misfit = belief.shape[1], belief[SCRATCH], 0.0
    for r in range(len(rows)):
        rates = rows[r, :count]
        fill(gain, 0.0)
        for i in range(count):
            if rates[i] != 0:
                add_to(gain, rates[i], belief[i])
        share = 1 / math.sqrt(1 + inner(rates, gain))
        innovation = share * (rows[r, count] - inner(rates, belief[MEAN]))
        add_to(gain, share - 1, gain)
        add_to(belief[MEAN], innovation, gain)
        for i in range(count):
            add_to(belief[i], -gain[i], gain)
        misfit += innovation * innovation
    return misfit


def forget(belief: Array, state: int, kept: float) -> None:
    """Keep that share of what is known of a state, as a Gauss–Markov process does over time."""
    belief[MEAN, state] *= kept
    add_to(belief[state], kept - 1, belief[state])
    add_to(belief[: belief.shape[1], state], kept - 1, belief[: belief.shape[1], state])
    fresh = (1 - kept * kept) * belief[LEARNED, state]
    belief[state, state] += fresh
    belief[VARIANCE, state] = kept * kept * belief[VARIANCE, state] + fresh


def choose_best(belief: Array, has_readings: bool) -> None:
    """Fill BEST and RELIEF. Only readings can show a force to have come or gone."""
    count, best = belief.shape[1], belief[BEST]
    fill(best, 0.0)
    add_to(best, 1.0, belief[MEAN])
    evidence = size = 0.0
    for k in range(3):
        force, relief = count - 3 + k, belief[RELIEF + k]
        fill(relief, 0.0)
        add_to(relief, 1.0, belief[force])
        for j in range(k):
            add_to(relief, -belief[RELIEF + j, force], belief[RELIEF + j])
        add_to(relief, 1 / math.sqrt(relief[force]) - 1, relief)
        score = best[force] / relief[force]
        add_to(best, -score, relief)
        evidence, size = evidence + score * score, math.hypot(size, belief[MEAN, force])
    if has_readings and evidence > _EVIDENT:
        belief[NUMBERS, LOAD] = size
    elif has_readings and evidence < _ABSENT and 2 * size < belief[NUMBERS, LOAD]:
        belief[NUMBERS, LOAD] = 0.0
    if belief[NUMBERS, LOAD]:
        for row in range(BEST, RELIEF + 3):
            fill(belief[row], 0.0)
        add_to(best, 1.0, belief[MEAN])
