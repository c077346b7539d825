"""The space that is searched: its random points, its lengths, and how far a leg is clear."""

import math
from typing import NamedTuple

import numpy as np

from clarke_core._planning.collision import Body, Checker, Work, World, sweep
from clarke_core._planning.trajectories import from_pieces
from clarke_core._robot import FIRST, HIGH, LOW, MIDDLE, SIZE, SPREAD, Array

_MODULUS = 2**31 - 1


class Legs(NamedTuple):
    """Checks the legs of a body that is a polynomial of the configuration: see `surrogate.py`."""

    world: World
    body: Body
    work: Work
    factors: Array  # (terms, degree)
    mapping: Array  # (terms, arcs × 4)
    path: Array  # (degree + 1, arcs × 4): the shape along a leg, by the powers of its share.
    shapes: Array  # The same memory as (degree + 1, arcs, 4).
    powers: Array  # (degree + 1,): one term along a leg.
    bows: Array  # (arcs, 2)


class Space(NamedTuple):
    limits: Array  # `Robot._limits`
    weights: Array  # (2, dof): for the length of a path, and for how far the body moves.
    random: Array  # (1,): the state of the random numbers.


def advance(legs: Legs | Checker, start: Array, end: Array) -> float:
    """Return the share of a leg that is proven when the first contact is found, or 1."""
    if isinstance(legs, Checker):
        return legs.advance(from_pieces(1.0, np.array([[start, end - start]])))
    return advance_on_polynomial(legs, start, end)


def advance_on_polynomial(legs: Legs, start: Array, end: Array) -> float:
    path, powers, mapping = legs.path, legs.powers, legs.mapping
    for n in range(len(path)):
        for i in range(path.shape[1]):
            path[n, i] = 0.0
    for term in range(len(mapping)):
        powers[0], count = 1.0, 1
        for i in legs.factors[term]:
            if i >= 0:
                powers[count] = 0.0
                for n in range(count, 0, -1):
                    powers[n] = powers[n] * start[i] + powers[n - 1] * (end[i] - start[i])
                powers[0], count = powers[0] * start[i], count + 1
        for n in range(count):
            add_scaled(powers[n], mapping[term], path[n])
    for arc in range(len(legs.bows) if len(path) > 2 else 0):
        legs.bows[arc, 0] = legs.bows[arc, 1] = 0.0
        for n in range(2, len(path)):
            own = legs.shapes[n, arc]
            legs.bows[arc, 0] += n * (n - 1) * math.sqrt(own[0] ** 2 + own[1] ** 2 + own[2] ** 2)
            legs.bows[arc, 1] += n * (n - 1) * abs(own[3])
    return sweep(legs.world, legs.body, legs.work, legs.shapes, legs.bows, 1.0, -math.inf)


def add_scaled(scale: float, source: Array, out: Array) -> None:
    out += scale * source


def add_scaled_by_loops(scale: float, source: Array, out: Array) -> None:
    for i in range(len(source)):
        out[i] += scale * source[i]


def first_state(seed: int) -> Array:
    return np.array([1 + pow(seed + 12345, 17, _MODULUS) % (_MODULUS - 1)], dtype=np.int64)


def uniform(space: Space) -> float:
    """Return a number between 0 and 1, by Lehmer's generator. It is the same under numba."""
    space.random[0] = space.random[0] * 48271 % _MODULUS
    return float(space.random[0] / _MODULUS)


def draw(space: Space, q: Array) -> None:
    """Fill `q` with a random configuration."""
    for block in range(len(space.limits)):
        row = space.limits[block]
        i = int(row[FIRST])
        if row[SIZE] == 1:
            q[i] = row[LOW] + uniform(space) * (row[HIGH] - row[LOW])
            continue
        x = y = 1.0
        while x * x + y * y > 1:
            x, y = 2 * uniform(space) - 1, 2 * uniform(space) - 1
        if row[SPREAD] < math.pi:
            size, plane = math.hypot(x, y), row[MIDDLE] + math.atan2(y, x) * row[SPREAD] / math.pi
            x, y = size * math.cos(plane), size * math.sin(plane)
        q[i], q[i + 1] = row[HIGH] * x, row[HIGH] * y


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
