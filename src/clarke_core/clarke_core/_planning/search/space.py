"""The space that is searched: its random points, its lengths, and how far a leg is clear."""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._models.arcs import (
    BEND,
    EXTENSION,
    EXTENSION_RANGE,
    MAX_BEND,
    RADIUS,
    TWIST,
    TWIST_RANGE,
)
from clarke_core._planning.collision import Body, Checker, Work, World, sweep
from clarke_core._planning.trajectories import from_pieces
from clarke_core._robot import Array

_MODULUS = 2**31 - 1


class Legs(NamedTuple):
    """Checks the legs of an ideal robot, whose shape is linear in its configuration."""

    world: World
    body: Body
    work: Work
    mapping: Array  # From `arc_map`.
    path: Array  # (2, arcs, 4)
    bows: Array  # Zeros.


class Space(NamedTuple):
    table: Array  # `Robot._table`
    weights: Array  # (2, dof): for the length of a path, and for how far the body moves.
    random: Array  # (1,): the state of the random numbers.


def advance(legs: Legs | Checker, start: Array, end: Array) -> float:
    """Return the share of a leg that is proven when the first contact is found, or 1."""
    if isinstance(legs, Checker):
        return legs.advance(from_pieces(1.0, np.array([[start, end - start]])))
    return advance_linearly(legs, start, end)


def advance_linearly(legs: Legs, start: Array, end: Array) -> float:
    mapping, path = legs.mapping, legs.path
    for arc in range(path.shape[1]):
        for column in range(4):
            first, change = mapping[0, arc, column], 0.0
            for i in range(len(start)):
                first += start[i] * mapping[1 + i, arc, column]
                change += (end[i] - start[i]) * mapping[1 + i, arc, column]
            path[0, arc, column], path[1, arc, column] = first, change
    return sweep(legs.world, legs.body, legs.work, path, legs.bows, 1.0, -math.inf)


def first_state(seed: int) -> Array:
    return np.array([1 + pow(seed + 12345, 17, _MODULUS) % (_MODULUS - 1)], dtype=np.int64)


def uniform(space: Space) -> float:
    """Return a number between 0 and 1, by Lehmer's generator. It is the same under numba."""
    space.random[0] = space.random[0] * 48271 % _MODULUS
    return float(space.random[0] / _MODULUS)


def draw(space: Space, q: Array) -> None:
    """Fill `q` with a random configuration."""
    for index in range(len(space.table)):
        row, x, y = space.table[index], 1.0, 1.0
        while x * x + y * y > 1:
            x, y = 2 * uniform(space) - 1, 2 * uniform(space) - 1
        reach = row[MAX_BEND] * row[RADIUS]
        q[int(row[BEND])], q[int(row[BEND]) + 1] = reach * x, reach * y
        for own, limits in ((EXTENSION, EXTENSION_RANGE), (TWIST, TWIST_RANGE)):
            if row[own] >= 0:
                q[int(row[own])] = row[limits] + uniform(space) * (row[limits + 1] - row[limits])


def confine(space: Space, q: Array) -> None:
    """Move `q` to the nearest configuration within the limits."""
    for index in range(len(space.table)):
        row = space.table[index]
        bend, reach = int(row[BEND]), row[MAX_BEND] * row[RADIUS]
        scale = reach / max(math.sqrt(q[bend] ** 2 + q[bend + 1] ** 2), reach)
        q[bend], q[bend + 1] = scale * q[bend], scale * q[bend + 1]
        for own, limits in ((EXTENSION, EXTENSION_RANGE), (TWIST, TWIST_RANGE)):
            if row[own] >= 0:
                q[int(row[own])] = min(max(q[int(row[own])], row[limits]), row[limits + 1])


def apart(weights: Array, a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += (weights[i] * (a[i] - b[i])) ** 2
    return math.sqrt(total)


def blend(a: Array, b: Array, share: float, out: Array) -> None:
    """Fill `out` with the point at that share of the way from `a` to `b`."""
    for i in range(len(a)):
        out[i] = a[i] + share * (b[i] - a[i])


def copy(source: Array, out: Array) -> None:
    for i in range(len(source)):
        out[i] = source[i]
