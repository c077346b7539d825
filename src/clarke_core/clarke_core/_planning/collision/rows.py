"""Reads vectors out of the arrays of `layout.py`."""

from clarke_core._models.arcs import Pose, Vector, dot
from clarke_core._planning.collision.geometry import larger
from clarke_core._planning.collision.layout import FRAME
from clarke_core._robot import Array

Row = tuple[float, float, float, float]


def vector(rows: Array, i: int) -> Vector:
    return rows[i, 0], rows[i, 1], rows[i, 2]


def point(columns: Array, i: int) -> Vector:
    return columns[0, i], columns[1, i], columns[2, i]


def triple(row: Array, i: int) -> Vector:
    return row[i], row[i + 1], row[i + 2]


def four(row: Array, i: int) -> Row:
    return row[i], row[i + 1], row[i + 2], row[i + 3]


def pose_in(row: Array) -> Pose:
    return four(row, 4), triple(row, 8)


def frame_of(row: Array) -> tuple[Row, Row, Row]:
    return four(row, FRAME), four(row, FRAME + 4), four(row, FRAME + 8)


def into(frame: tuple[Row, Row, Row], p: Vector) -> Vector:
    x, y, z = frame
    return (
        x[3] + x[0] * p[0] + x[1] * p[1] + x[2] * p[2],
        y[3] + y[0] * p[0] + y[1] * p[1] + y[2] * p[2],
        z[3] + z[0] * p[0] + z[1] * p[1] + z[2] * p[2],
    )


def squared_apart(middle: Vector, half: Vector, p: Vector) -> float:
    """Return the squared distance from `p` to a box along the axes."""
    beyond = (
        larger(abs(p[0] - middle[0]) - half[0], 0.0),
        larger(abs(p[1] - middle[1]) - half[1], 0.0),
        larger(abs(p[2] - middle[2]) - half[2], 0.0),
    )
    return dot(beyond, beyond)


def squared_to_node(boxes: Array, i: int, p: Vector) -> float:
    return squared_apart(vector(boxes, i), (boxes[i, 3], boxes[i, 4], boxes[i, 5]), p)
