"""Puts a robot and a scene into the arrays of `layout.py`."""

import math
from collections.abc import Sequence

import numpy as np

from clarke_core._arcs import base_pose
from clarke_core._collision import layout
from clarke_core._collision.layout import DEPTH, FINEST, Body, Work, World
from clarke_core._model import Array, Robot, body_radius, total_length
from clarke_core._scene import SHAPES, Obstacle

_CELL = 0.75  # The longest cell, in body radii.
_MOST_CELLS = 96  # Beyond that, the cells of a thin robot grow longer.
_MOST_BEND = 0.3  # rad in a cell.
_MOUNTED = 2  # At most so many body radii and margins of the backbone may touch a mount.
_SIGHT = 1 / 6  # Of the robot's length.
_EVERYWHERE = 1e9  # m
_NO_BOXES, _NO_VERTICES = np.zeros((0, 6)), np.zeros((0, 3))


def build_world(robot: Robot, obstacles: Sequence[Obstacle]) -> World:
    table = np.zeros((len(obstacles), layout.COLUMNS))
    boxes: list[Array] = []
    vertices: list[Array] = []
    middles, extents = np.zeros((2, len(obstacles), 3))
    for row, middle, extent, obstacle in zip(table, middles, extents, obstacles, strict=True):
        kind = row[layout.KIND] = SHAPES.index(obstacle.shape)
        row[layout.RADIUS], row[layout.HALF : layout.HALF + 3] = obstacle.radius, obstacle.size
        extent[:] = np.divide(obstacle.size, 2)
        extent[: 2 if kind == layout.CYLINDER else 3] += obstacle.radius
        if geometry := obstacle.geometry:
            tree = geometry.tree
            row[layout.BOXES], row[layout.VERTICES] = sum(map(len, boxes)), sum(map(len, vertices))
            row[layout.LEAVES], row[layout.LEAF_SIZE] = tree.vertices.shape[:2]
            row[layout.SIDE] = geometry.is_closed * (-1 if obstacle.cavity else 1)
            boxes.append(tree.boxes)
            vertices.append(tree.vertices.reshape(-1, 3))
            middle += tree.boxes[1, :3]
            extent += tree.boxes[1, 3:]
        if kind == layout.PLANE or obstacle.cavity:
            extent[:] = _EVERYWHERE
    poses = np.linalg.inv(base_pose(robot.base)) @ np.reshape(
        [o.pose for o in obstacles], (-1, 4, 4)
    )
    turns, places = poses[:, :3, :3], poses[:, :3, 3]
    table[:, layout.HALF : layout.HALF + 3] /= 2
    table[:, layout.MIDDLE : layout.MIDDLE + 3] = places + (turns @ middles[..., None])[..., 0]
    table[:, layout.EXTENT : layout.EXTENT + 3] = (np.abs(turns) @ extents[..., None])[..., 0]
    table[:, layout.FRAME : layout.FRAME + 12] = np.linalg.inv(poses)[:, :3].reshape(-1, 12)
    return World(table, _joined(boxes, _NO_BOXES), _joined(vertices, _NO_VERTICES))


def build_body(robot: Robot, owners: Array, margin: float) -> tuple[Body, Array]:
    """Return the body for arcs that belong to the segments `owners`, and each cell's segment."""
    radii = np.array([body_radius(segment) for segment in robot.segments])
    pieces = np.bincount(owners)
    longest = np.array([s.length + (s.extension or (0, 0))[1] for s in robot.segments])
    turns = [math.hypot(s.max_bend, max(map(abs, s.twist or (0,)))) for s in robot.segments]
    steps = np.maximum(_CELL * radii, longest.sum() / _MOST_CELLS)
    needed = np.maximum(longest / steps, np.divide(turns, _MOST_BEND))
    cuts = np.ceil(needed / pieces).astype(np.int64)[owners]
    cells = np.repeat(owners, cuts)
    reached = np.searchsorted(cell_ends(robot, cells), _MOUNTED * (radii[0] + margin))
    exempt = min(int(reached) + 1, len(cells))
    near = 1.4 * radii.max() + margin + 0.01 * total_length(robot)
    far = near + _SIGHT * total_length(robot)
    return Body(cuts, radii[cells], exempt, float(near), float(far), False), cells


def cell_ends(robot: Robot, cells: Array) -> Array:
    """Return the arc length at the end of each cell, when the robot is at its shortest."""
    shortest = np.array([s.length + (s.extension or (0, 0))[0] for s in robot.segments])
    return np.asarray(np.cumsum((shortest / np.bincount(cells))[cells]))


def new_work(body: Body) -> Work:
    nodes = len(body.radii) + 1
    return Work(
        times=np.zeros(DEPTH),
        arcs=np.empty((DEPTH, len(body.cuts), 4)),
        nodes=np.empty((DEPTH, 4, nodes)),
        gaps=np.empty((DEPTH, nodes)),
        limits=np.zeros((3, nodes)),
        cells=np.empty((nodes, 11)),
        points=np.empty((2, 4, FINEST + 1)),
        stack=np.empty((64, 2)),
        spent=np.zeros(1, dtype=np.int64),
    )


def _joined(parts: list[Array], empty: Array) -> Array:
    return np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate([empty, *parts])
