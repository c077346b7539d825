"""Vectors, quaternions and poses as tuples of components.

A component is a float or an array of any shape, and numba compiles the same functions. Only `dot`
and `norm` need floats. A quaternion is (w, x, y, z), and a pose is (quaternion, position).
"""

import math
from typing import Any

from clarke_core._robot import Array

# A float or an array. A union of the two would need casts, in code that numba has to compile.
Component = Any
Vector = tuple[Component, Component, Component]
Quaternion = tuple[Component, Component, Component, Component]
Pose = tuple[Quaternion, Vector]

NOWHERE = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1e12)  # For IK, the tip of a robot that has no shape.


def dot(a: Vector, b: Vector) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def rotate(r: Quaternion, v: Vector) -> Vector:
    axis = (r[1], r[2], r[3])
    t = cross(axis, v)
    u = cross(axis, t)
    return (
        v[0] + 2 * (r[0] * t[0] + u[0]),
        v[1] + 2 * (r[0] * t[1] + u[1]),
        v[2] + 2 * (r[0] * t[2] + u[2]),
    )


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


def compose(a: Pose, b: Pose) -> Pose:
    step = rotate(a[0], b[1])
    return multiply(a[0], b[0]), (a[1][0] + step[0], a[1][1] + step[1], a[1][2] + step[2])


def identity() -> Pose:
    return (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def write_matrix(pose: Pose, out: Array) -> None:
    """Fill `out` (4, 4, ...) with the homogeneous matrix."""
    w, x, y, z = pose[0]
    x2, y2, z2 = 2 * x, 2 * y, 2 * z
    xx, yy, zz = x * x2, y * y2, z * z2
    xy, xz, yz = x * y2, x * z2, y * z2
    wx, wy, wz = w * x2, w * y2, w * z2
    out[0, 0], out[0, 1], out[0, 2], out[0, 3] = 1 - yy - zz, xy - wz, xz + wy, pose[1][0]
    out[1, 0], out[1, 1], out[1, 2], out[1, 3] = xy + wz, 1 - xx - zz, yz - wx, pose[1][1]
    out[2, 0], out[2, 1], out[2, 2], out[2, 3] = xz - wy, yz + wx, 1 - xx - yy, pose[1][2]
    out[3, 0], out[3, 1], out[3, 2], out[3, 3] = 0.0, 0.0, 0.0, 1.0
