"""Proves a motion clear between its samples, by halving it until bounds cover each part.

While the arcs change linearly, a point of the backbone leaves the line between its two places by at
most ∫ (length · θ² + 2 |Δlength| · θ) / 8, where θ sums the changes of rotation from the base on.
Along that line, `least_between` bounds its distance.
"""

import math

from clarke_core._models.arcs import minus, norm
from clarke_core._planning.collision.gaps import measure
from clarke_core._planning.collision.geometry import larger, least_between, smaller
from clarke_core._planning.collision.layout import (
    BETWEEN,
    DEPTH,
    SAMPLE,
    THINNEST,
    Body,
    Work,
    World,
)
from clarke_core._planning.collision.rows import point, vector
from clarke_core._planning.collision.self_collision import TURN
from clarke_core._robot import Array

_GIVE = 2e-5  # m by which a contact may deepen, so that a proof can begin there.
_GIVE_INSIDE = 2e-4  # The same where the backbone is at the obstacle, and bounds are coarser.
_AT_BACKBONE = 1e-3  # m
_MOST_SAMPLES = 50_000


def sweep(
    world: World, body: Body, work: Work, path: Array, bows: Array, precision: float, margin: float
) -> float:
    """Return up to which u from 0 to 1 the polynomial `path` (terms, arcs, 4) is proven clear.

    `bows` (arcs, 2) bound the second derivatives of its rotations and lengths. An obstruction is
    found to within `precision`, and `work.times[-1]` is then a u at it. Limits that are below
    `margin` rise toward it as the body comes free.
    """
    times, stop, is_hasty = work.times, work.spent[0] + _MOST_SAMPLES, precision >= 1
    times[DEPTH - 1] = 0.5
    if is_hasty and not _sample(world, body, work, path, 2, 0.5):  # The likeliest to fail.
        return 0.0
    times[DEPTH - 1], top, blocked = 1.0, 2 if is_hasty else 1, math.inf
    if not _sample(world, body, work, path, 1, 1.0):
        if is_hasty:
            return 0.0
        top, blocked = 0, 1.0
    if not _sample(world, body, work, path, 0, 0.0):
        times[DEPTH - 1] = 0.0
        return 0.0
    while times[0] < 1:
        if top and _is_covered(body, work, top, bows):
            _advance(work, top)
            top -= 1
            if margin > -math.inf:
                yield_to_contacts(body, work, margin)
            continue
        if not top and blocked - times[0] <= precision:
            break
        middle = 0.5 * (times[0] + (times[top] if top else blocked))
        if top == DEPTH - 2 or work.spent[0] > stop or middle - times[0] < 1e-9:
            times[DEPTH - 1] = middle
            break
        if _sample(world, body, work, path, top + 1, middle):
            top += 1
        else:
            top, blocked, times[DEPTH - 1] = 0, middle, middle
    return float(times[0])


def yield_to_contacts(body: Body, work: Work, margin: float) -> None:
    """Raise the limits to the gaps of the first sample. A contact may slide by a cell."""
    gaps, limits, count = work.gaps[0], work.limits, len(body.radii)
    for i in range(count + 1):
        if limits[BETWEEN, i] < margin:
            gap, give = gaps[i], _GIVE
            if i < count:
                gap = smaller(gap, smaller(gaps[max(i - 1, 0)], gaps[min(i + 1, count - 1)]))
                give = _GIVE if gap + body.radii[i, THINNEST] > _AT_BACKBONE else _GIVE_INSIDE
            floor = margin if gap >= margin + 0.25 * _GIVE else gap - give
            limits[SAMPLE, i] = limits[BETWEEN, i] = larger(limits[BETWEEN, i], floor)


def _sample(world: World, body: Body, work: Work, path: Array, slot: int, u: float) -> bool:
    for arc in range(path.shape[1]):
        for column in range(4):
            value = 0.0
            for term in range(len(path) - 1, -1, -1):
                value = value * u + path[term, arc, column]
            work.arcs[slot, arc, column] = value
    work.times[slot] = u
    return measure(world, body, work, slot)


def _advance(work: Work, slot: int) -> None:
    """Make a sample the first."""
    work.times[0] = work.times[slot]
    for arc in range(work.arcs.shape[1]):
        for column in range(4):
            work.arcs[0, arc, column] = work.arcs[slot, arc, column]
    for i in range(work.gaps.shape[1]):
        work.gaps[0, i] = work.gaps[slot, i]
    for axis in range(3):
        for i in range(work.gaps.shape[1]):
            work.nodes[0, axis, i] = work.nodes[slot, axis, i]


def _is_covered(body: Body, work: Work, slot: int, bows: Array) -> bool:
    """Tell whether the BETWEEN limits hold from the first sample to another."""
    here, there, early, late = work.nodes[0], work.nodes[slot], work.gaps[0], work.gaps[slot]
    old, new, floors = work.arcs[0], work.arcs[slot], work.limits[BETWEEN]
    bowing = (work.times[slot] - work.times[0]) ** 2 / 8
    cell, turn, swerve, stray, farthest, bends = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    led_turn, led_swerve, reach, grown = 0.0, 0.0, 0.0, 0.0
    moved = norm(minus(point(there, 0), point(here, 0)))
    for arc in range(len(old)):
        steps = max(body.cuts[arc], 1)
        share = 1 / steps
        spin = share * norm(minus(vector(new, arc), vector(old, arc)))
        length = share * larger(abs(old[arc, 3]), abs(new[arc, 3]))
        growth = share * abs(new[arc, 3] - old[arc, 3])
        bend = larger(norm((old[arc, 0], old[arc, 1], 0.0)), norm((new[arc, 0], new[arc, 1], 0.0)))
        if not cell:  # The arcs that lead to the body bring no part of it nearer to another.
            led_turn, led_swerve, bends, reach, grown = turn, swerve, 0.0, 0.0, 0.0
        bends, reach = bends + bend, reach + steps * length
        grown += steps * growth + 2 * bowing * bows[arc, 1]
        for _ in range(steps):
            turn, swerve = turn + spin, swerve + share * bowing * bows[arc, 0]
            stray += (length * turn + 2 * growth) * turn / 8
            stray += length * swerve + share * bowing * bows[arc, 1]
            if not body.cuts[arc]:
                break
            before, moved = moved, norm(minus(point(there, cell + 1), point(here, cell + 1)))
            # Between two nodes, the backbone can move by a little more than either.
            way = (
                larger(before, moved)
                + (length * spin + share * bend * (growth + length * turn)) / 8
            )
            farthest, radius = larger(farthest, way), body.radii[cell, THINNEST]
            least = least_between(early[cell] + radius, late[cell] + radius, way)
            if least - stray - radius < floors[cell]:
                return False
            cell += 1
    turn, swerve = turn - led_turn, swerve - led_swerve
    if bends + swerve < math.pi:
        return True
    # Cells that have π between them at some moment have TURN at the nearer sample.
    if 0.5 * turn + swerve > math.pi - TURN:
        return False
    closing = smaller(farthest + 2 * stray, reach * (turn + 2 * swerve) + grown)
    return bool(smaller(early[cell], late[cell]) - closing >= floors[cell])
