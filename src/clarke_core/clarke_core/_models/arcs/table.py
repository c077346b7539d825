"""A robot's stage and its segments as the table of arcs that `chain.py` works on.

A turning axis is an arc of no length. A sliding axis is a straight arc, whose length is its
coordinate, between two arcs that turn z into its direction and back.
"""

import math
from functools import lru_cache

import numpy as np

from clarke_core._models.arcs.chain import AXIS, strain
from clarke_core._models.arcs.frames import frames_along
from clarke_core._robot import Array, Robot, Segment


def arc_row(
    length: float = 0.0,
    radius: float = 1.0,
    bend: int = -1,
    extension: int = -1,
    twist: int = -1,
    turn: int = -1,
    axis: tuple[float, ...] = (0.0, 0.0, 0.0),
) -> list[float]:
    return [length, radius, bend, extension, twist, turn, *axis]


@lru_cache(maxsize=16)
def free_table(count: int) -> Array:
    """Return arcs that each have four coordinates: the bend toward x and y, length and twist."""
    return np.array([arc_row(0.0, 1.0, i, i + 2, i + 3) for i in range(0, 4 * count, 4)])


def as_chain(coordinates: Array) -> Array:
    """Return such coordinates (..., 4) as the arcs that `frames_along` takes."""
    return np.ascontiguousarray(coordinates[..., [1, 0, 3, 2]] * [-1, 1, 1, 1])


def from_chain(arcs: Array) -> Array:
    """Undo `as_chain`."""
    return np.asarray(arcs[..., [1, 0, 3, 2]] * [1, -1, 1, 1])


def stage_table(robot: Robot) -> Array:
    """Return the arcs that lead from base_link to the first segment."""
    rows = []
    for index, axis in enumerate(robot.stage):
        if axis.kind == "turn":
            rows.append(arc_row(turn=index, axis=axis.direction))
            continue
        x, y, z = axis.direction
        tilt, plane = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
        there, back = ((-a * math.sin(plane), a * math.cos(plane), 0.0) for a in (tilt, -tilt))
        slide = arc_row(extension=index)
        rows += [arc_row(axis=there), slide, arc_row(axis=back)] if tilt else [slide]
    return np.array(rows, dtype=float).reshape(-1, AXIS + 3)


def stage_arcs(robot: Robot, q: Array) -> Array:
    """Return those arcs (..., arcs, 4) in configurations (..., dof)."""
    if "stage_arcs" not in robot._memo:
        robot._memo["stage_arcs"] = linear_arcs(stage_table(robot), robot.dof)
    linear = robot._memo["stage_arcs"]
    return np.asarray(linear[0] + np.tensordot(q, linear[1:], 1))


def stage_poses(robot: Robot, q: Array) -> Array:
    """Return where the stage puts the first segment's base (..., 4, 4)."""
    arcs = stage_arcs(robot, q)
    arcs = np.concatenate([arcs, np.zeros((*q.shape[:-1], 1, 4))], axis=-2)
    return frames_along(arcs, np.array([[arcs.shape[-2] - 1, 0.0]]))[..., 0, :, :]


def robot_table(robot: Robot) -> Array:
    """Return the stage's arcs, and then one for each segment."""
    places = {(block.owner, block.kind): block.first for block in robot._blocks}
    return np.vstack([stage_table(robot), *(_segment_row(s, places) for s in robot.segments)])


def linear_arcs(table: Array, dof: int) -> Array:
    """Return the arcs (1 + dof, arcs, 4) at a configuration of 0, and what each coordinate adds."""
    q, shapes = np.eye(dof, dof + 1, k=1), np.empty((1 + dof, len(table), 4))
    for i, row in enumerate(table):
        w, length = strain(row, q)
        for column, values in enumerate((*w, length)):
            shapes[:, i, column] = values
    shapes[1:] -= shapes[0]
    return shapes


def _segment_row(segment: Segment, places: dict[tuple[str, str], int]) -> list[float]:
    bend, extension, twist = (
        places.get((segment.name, kind), -1) for kind in ("bend", "extension", "twist")
    )
    if segment._bends == 1:
        x, y = segment._bending[:, 0]
        return arc_row(segment.length, 1.0, -1, extension, twist, bend, (-y, x, 0.0))
    return arc_row(segment.length, segment.radius, bend, extension, twist)
