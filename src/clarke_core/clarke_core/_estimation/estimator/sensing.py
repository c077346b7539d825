"""What each sensor would read on a shape, as rows for the filter. numba compiles all of it.

A *channel* is what is trusted or rejected as a whole: a sensor on a disk, or one load cell. It has
a row in `channels`, and a (4, 4) in `readings` whose last entry is 0 if there is no reading. That
is a pose in the base frame, or begins with the curvature or the tension.
"""

import math

from clarke_core._estimation.estimator.belief import add_to, fill, inner
from clarke_core._models.arcs import Vector, cross, dot, jacobian, norm, rotate
from clarke_core._robot import Array

# Columns of `channels`. INDEX is a sensor's piece, or a cell's place among the outputs. The others
# are 1 over the noise of what it measures, or 0. UP (3) is the axis about which a heading is
# ignored, or zero.
INDEX, FRACTION, POSITION, ANGLE, CURVATURE, TENSION, UP, COLUMNS = 0, 1, 2, 3, 4, 5, 6, 9
MOST_ROWS = 6  # Of a channel.


def sense(
    table: Array,
    channels: Array,
    mounts: Array,
    readings: Array,
    linear: tuple[Array, Array, Array],
    work: tuple[Array, Array, Array],
    rows: Array,
) -> int:
    """Fill the first `rows`, which are zero, and return their number.

    `linear` has the states (n,), the outputs there, and the outputs' rates (outputs, n). `table` is
    that of the pieces, and `work` has room for (outputs,), (6, outputs) and (6, n).
    """
    point, outputs, rates = linear
    count, used = len(point), 0
    for c in range(len(channels)):
        channel, reading, first = channels[c], readings[c], used
        index = int(channel[INDEX])
        if not reading[3, 3]:
            continue
        if channel[TENSION]:
            add_to(rows[used, :count], channel[TENSION], rates[index])
            rows[used, count] = channel[TENSION] * (reading[0, 0] - outputs[index])
            used += 1
        elif channel[CURVATURE]:
            used += _curvature(channel, mounts[c], reading, outputs, rates, rows[used:])
        else:
            used += _pose(table, channel, mounts[c], reading, linear, work, rows[used:])
        for r in range(first, used):
            rows[r, count] += inner(rows[r, :count], point)
            rows[r, count + 1] = c
    return used


def _curvature(
    channel: Array, mount: Array, reading: Array, outputs: Array, rates: Array, rows: Array
) -> int:
    first, count = 4 * int(channel[INDEX]), rates.shape[1]
    length, weight = outputs[first + 2], channel[CURVATURE]
    for i in range(2):
        curvature = 0.0
        for k in range(2):
            curvature += mount[k, i] * outputs[first + k] / length
            add_to(rows[i, :count], weight * mount[k, i] / length, rates[first + k])
        add_to(rows[i, :count], -weight * curvature / length, rates[first + 2])
        rows[i, count] = weight * (reading[0, i] - curvature)
    return 2


def _pose(
    table: Array,
    channel: Array,
    mount: Array,
    reading: Array,
    linear: tuple[Array, Array, Array],
    work: tuple[Array, Array, Array],
    rows: Array,
) -> int:
    (_, outputs, rates), (arcs, by_arcs, twists) = linear, work
    pieces, count, used = int(channel[INDEX]) + 1, rates.shape[1], 0
    for j in range(4 * pieces):
        arcs[j] = outputs[j] * (channel[FRACTION] if j // 4 + 1 == pieces else 1.0)
    turn, place = jacobian(table[:pieces], table, arcs, by_arcs[:, : 4 * pieces])
    for i in range(6):
        fill(twists[i], 0.0)
        for j in range(4 * pieces if i >= 3 or channel[POSITION] else 0):
            share = channel[FRACTION] if j // 4 + 1 == pieces else 1.0
            add_to(twists[i], share * by_arcs[i, j], rates[j])

    lever, weight = rotate(turn, _column(mount, 3)), channel[POSITION]
    for i in range(3 if weight else 0):
        row, j, k = rows[used, :count], (i + 1) % 3, (i + 2) % 3
        add_to(row, weight, twists[i])
        add_to(row, weight * lever[k], twists[3 + j])
        add_to(row, -weight * lever[j], twists[3 + k])
        rows[used, count] = weight * (reading[i, 3] - place[i] - lever[i])
        used += 1
    weight = channel[ANGLE]
    if not weight:
        return used
    axes = (
        rotate(turn, _column(mount, 0)),
        rotate(turn, _column(mount, 1)),
        rotate(turn, _column(mount, 2)),
    )
    up = (channel[UP], channel[UP + 1], channel[UP + 2])
    miss = _turn_to(axes, reading, up)
    for i in range(3):
        for k in range(3):
            add_to(rows[used, :count], weight * ((i == k) - up[i] * up[k]), twists[3 + k])
        rows[used, count] = weight * miss[i]
        used += 1
    return used


def _turn_to(axes: tuple[Vector, Vector, Vector], reading: Array, up: Vector) -> Vector:
    """Return the rotation vector that turns `axes` to the reading's, or else just to its tilt."""
    sine, cosine = (0.0, 0.0, 0.0), -0.5 if norm(up) == 0 else 0.0
    for k in range(3):
        read = _column(reading, k)
        target, weight = (read, 0.5) if norm(up) == 0 else (up, dot(read, up))
        part = cross(axes[k], target)
        sine = (sine[0] + weight * part[0], sine[1] + weight * part[1], sine[2] + weight * part[2])
        cosine += weight * dot(axes[k], target)
    size = norm(sine)
    angle = math.atan2(size, cosine)
    if size < 1e-12:  # No turn, or half a turn about an axis that makes no odds.
        return angle, 0.0, 0.0
    return sine[0] * angle / size, sine[1] * angle / size, sine[2] * angle / size


def _column(matrix: Array, k: int) -> Vector:
    return matrix[0, k], matrix[1, k], matrix[2, k]
