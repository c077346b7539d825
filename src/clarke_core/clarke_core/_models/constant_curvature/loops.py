"""Loops over a batch for numba, around the unchanged formulas.

They take flat arrays, and return False at a configuration that is not finite.
"""

import math

from clarke_core._models import arcs
from clarke_core._robot import Array


def tip(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
    rows, poses = q.reshape(count, -1), out.reshape(count, 4, 4)
    for i in range(count):
        arcs.tip(table, stations, rows[i], poses[i])
    return is_finite(q)


def jacobian(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
    rows, matrices = q.reshape(count, -1), out.reshape(count, 6, -1)
    for i in range(count):
        arcs.jacobian(table, stations, rows[i], matrices[i])
    return is_finite(q)


def shape(table: Array, stations: Array, q: Array, out: Array, count: int) -> bool:
    rows, poses = q.reshape(count, -1), out.reshape(count, -1, 4, 4)
    for i in range(count):
        arcs.shape(table, stations, rows[i], poses[i])
    return is_finite(q)


def is_finite(values: Array) -> bool:
    finite = True
    for value in values:
        finite &= math.isfinite(value)
    return finite
