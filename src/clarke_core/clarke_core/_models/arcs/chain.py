"""The formulas of the kinematics, each written once, for floats, arrays and numba alike.

`table` has a row for each arc. `q[i]` is a component, as in `rigid.py`, so a batch comes last in
`q` and in `out`. The code branches on the robot's structure, never on a value.
"""

import numpy as np

from clarke_core._models.arcs.rigid import (
    Component,
    Pose,
    Vector,
    compose,
    cross,
    identity,
    rotate,
    write_matrix,
)
from clarke_core._robot import Array

# Columns of the table. BEND, EXTENSION, TWIST and TURN index the configuration, and are -1 where
# absent. An arc has two Clarke coordinates from BEND on, or else the rotation vector in the three
# columns from AXIS on, which TURN multiplies.
LENGTH, RADIUS, BEND, EXTENSION, TWIST, TURN, AXIS = range(7)


def strain(row: Array | list[float], q: Array | list[float]) -> tuple[Vector, Component]:
    """Return an arc's rotation vector (−b_y, b_x, twist) and its length."""
    bend, extension, twist = int(row[BEND]), int(row[EXTENSION]), int(row[TWIST])
    length = row[LENGTH] + q[extension] if extension >= 0 else row[LENGTH]
    if bend >= 0:
        scale = 1 / row[RADIUS]
        return (q[bend + 1] * -scale, q[bend] * scale, q[twist] if twist >= 0 else 0.0), length
    amount = q[int(row[TURN])] if row[TURN] >= 0 else 1.0
    about_z = q[twist] if twist >= 0 else amount * row[AXIS + 2]
    return (amount * row[AXIS], amount * row[AXIS + 1], about_z), length


def half_angle(squared: Component) -> tuple[Component, Component]:
    """Return cos(θ/2) and sin(θ/2) / θ for θ². `compiled.py` has series in place of libm."""
    angle = np.sqrt(squared)
    return np.cos(0.5 * angle), np.sin(0.5 * angle) / angle


def exponential(
    w: Vector, length: Component, twists: bool
) -> tuple[Pose, tuple[Component, Component, Component]]:
    """Return the SE(3) exponential of rotation `w` and translation (0, 0, `length`).

    With θ = |w|, also returns θ², sin θ / θ and (1 − cos θ) / θ².
    """
    # sin(x) is x itself long before this floor, so the result is exact when straight.
    squared = np.maximum(w[0] * w[0] + w[1] * w[1] + w[2] * w[2], 1e-60)
    cosine, half_sinc = half_angle(squared)
    a, b = 2 * half_sinc * cosine, 2 * half_sinc * half_sinc
    x, y, z = b * w[1], -b * w[0], a
    if twists:
        helix = w[2] * (1 - a) / squared
        x, y, z = x + helix * w[0], y + helix * w[1], z + helix * w[2]
    rotation = (cosine, half_sinc * w[0], half_sinc * w[1], half_sinc * w[2])
    return (rotation, (length * x, length * y, length * z)), (squared, a, b)


def tip(table: Array, stations: Array, q: Array, out: Array) -> None:
    """Fill `out` (4, 4) with the tip pose."""
    pose = identity()
    for row in table:
        w, length = strain(row, q)
        pose = compose(pose, exponential(w, length, row[TWIST] >= 0)[0])
    write_matrix(pose, out)


def shape(table: Array, stations: Array, q: Array, out: Array) -> None:
    """Fill `out` (frames, 4, 4) with the poses at ascending `stations`.

    A station is the index of its arc and the fraction of that arc.
    """
    base = identity()
    frame = 0
    for index in range(len(table)):
        w, length = strain(table[index], q)
        twists = table[index, TWIST] >= 0
        while frame < len(stations) and stations[frame, 0] == index:
            part = stations[frame, 1]
            local = exponential((part * w[0], part * w[1], part * w[2]), part * length, twists)[0]
            write_matrix(compose(base, local), out[frame])
            frame += 1
        base = compose(base, exponential(w, length, twists)[0])


def jacobian(table: Array, stations: Array, q: Array, out: Array) -> Pose:
    """Fill `out` (6, dof) with the tip's linear and angular rates, and return the tip pose."""
    base = identity()
    for row in table:
        w, length = strain(row, q)
        (turn, chord), terms = exponential(w, 1.0, row[TWIST] >= 0)
        end = compose(base, (turn, (length * chord[0], length * chord[1], length * chord[2])))
        bend, scale = int(row[BEND]), 1 / row[RADIUS]
        if bend >= 0:
            toward_x = rates(w, length, terms, (0.0, scale, 0.0))
            toward_y = rates(w, length, terms, (-scale, 0.0, 0.0))
            _write_column(base, end, toward_x, out, bend)
            _write_column(base, end, toward_y, out, bend + 1)
        elif row[TURN] >= 0:
            about = (row[AXIS], row[AXIS + 1], row[AXIS + 2])
            _write_column(base, end, rates(w, length, terms, about), out, int(row[TURN]))
        if row[EXTENSION] >= 0:
            _write_column(base, end, (chord, (0.0, 0.0, 0.0)), out, int(row[EXTENSION]))
        if row[TWIST] >= 0:
            _write_column(base, end, rates(w, length, terms, (0.0, 0.0, 1.0)), out, int(row[TWIST]))
        base = end
    for column in range(out.shape[1]):
        lever = cross((out[3, column], out[4, column], out[5, column]), base[1])
        for axis in range(3):
            out[axis, column] += lever[axis]
    return base


def rates(
    w: Vector, length: Component, terms: tuple[Component, Component, Component], dw: Vector
) -> tuple[Vector, Vector]:
    """Return the linear and angular rate of a segment's end, in its base frame, for a rate `dw`.

    The position is length · (a·e + b·w×e + c·w_z·w) with e = (0, 0, 1), and c = (θ − sin θ) / θ³.
    """
    s, a, b = terms
    # Here c is not multiplied by θ², so near zero only its series keeps full precision.
    small = 1.0 * (s < 0.04)
    series = 1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s / 39916800)))
    c = small * series + (1 - small) * (1 - a) / s
    along = w[0] * dw[0] + w[1] * dw[1] + w[2] * dw[2]
    da, db, dc = (c - b) * along, (a - 2 * b) * along / s, (b - 3 * c) * along / s
    helix, dhelix = c * w[2], dc * w[2] + c * dw[2]
    linear = (
        length * (db * w[1] + b * dw[1] + dhelix * w[0] + helix * dw[0]),
        length * (-db * w[0] - b * dw[0] + dhelix * w[1] + helix * dw[1]),
        length * (da + dhelix * w[2] + helix * dw[2]),
    )
    turn, axial = cross(w, dw), c * along
    angular = (
        a * dw[0] + b * turn[0] + axial * w[0],
        a * dw[1] + b * turn[1] + axial * w[1],
        a * dw[2] + b * turn[2] + axial * w[2],
    )
    return linear, angular


def _write_column(base: Pose, end: Pose, rate: tuple[Vector, Vector], out: Array, i: int) -> None:
    """Store a rate as the motion of the point at the robot's base."""
    linear, angular = rotate(base[0], rate[0]), rotate(base[0], rate[1])
    lever = cross(angular, end[1])
    out[0, i], out[1, i], out[2, i] = (
        linear[0] - lever[0],
        linear[1] - lever[1],
        linear[2] - lever[2],
    )
    out[3, i], out[4, i], out[5, i] = angular
