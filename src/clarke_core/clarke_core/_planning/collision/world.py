"""Puts a robot and a scene into the arrays of `layout.py`."""

import math
from collections.abc import Sequence

import numpy as np

from clarke_core._models import RobotModel
from clarke_core._models.arcs import base_pose
from clarke_core._planning.collision import layout
from clarke_core._planning.collision.layout import DEPTH, FINEST, Body, Work, World
from clarke_core._planning.collision.meshes import Forest, interior_for, usable_openings
from clarke_core._planning.scene import SHAPES, Obstacle
from clarke_core._robot import Array, Robot, body_radii, longest_lengths, total_length

_CELL = 0.75  # The longest cell, in body radii.
_MOST_CELLS = 96  # Beyond that, the cells of a thin robot grow longer.
_MOST_BEND = 0.3  # rad in a cell.
_SIGHT = 1 / 6  # Of the robot's length.
_EVERYWHERE = 1e9  # m


def build_world(robot: Robot, obstacles: Sequence[Obstacle]) -> World:
    table, forest = np.zeros((len(obstacles), layout.COLUMNS)), Forest()
    middles, extents = np.zeros((2, len(obstacles), 3))
    poses = np.linalg.inv(base_pose(robot.base)) @ np.reshape(
        [o.pose for o in obstacles], (-1, 4, 4)
    )
    for row, middle, extent, pose, obstacle in zip(
        table, middles, extents, poses, obstacles, strict=True
    ):
        row[layout.KIND] = SHAPES.index(obstacle.shape)
        row[layout.RADIUS], row[layout.HALF : layout.HALF + 3] = obstacle.radius, obstacle.size
        middle[:], extent[:] = _own_box(obstacle)
        if geometry := obstacle.geometry:
            forest.plant(row, geometry.tree)
            if (interior := interior_for(robot, obstacle)) and interior.hull:
                row[layout.SIDE] = -1 if obstacle.cavity else 1
                openings = usable_openings(robot, interior, pose)
                forest.enclose(row, interior.hull, geometry.shells.is_oriented, openings)
        if obstacle.shape == "plane" or obstacle.cavity:
            extent[:] = _EVERYWHERE
    turns, places = poses[:, :3, :3], poses[:, :3, 3]
    table[:, layout.HALF : layout.HALF + 3] /= 2
    table[:, layout.MIDDLE : layout.MIDDLE + 3] = places + (turns @ middles[..., None])[..., 0]
    table[:, layout.EXTENT : layout.EXTENT + 3] = (np.abs(turns) @ extents[..., None])[..., 0]
    table[:, layout.FRAME : layout.FRAME + 12] = np.linalg.inv(poses)[:, :3].reshape(-1, 12)
    return forest.world(table)


def _own_box(obstacle: Obstacle) -> tuple[Array, Array]:
    """Return the middle and half the size of a box around it, in its own frame."""
    middle, extent = np.zeros(3), np.divide(obstacle.size, 2)
    extent[: 2 if obstacle.shape == "cylinder" else 3] += obstacle.radius
    if obstacle.geometry:
        return obstacle.geometry.tree.boxes[1, :3], extent + obstacle.geometry.tree.boxes[1, 3:]
    return middle, extent


def build_body(model: RobotModel, margin: float) -> tuple[Body, Array, Array]:
    """Return the body, each cell's segment, and where each ends in the robot at its shortest."""
    robot = model.robot
    if "cells" not in robot._memo:
        robot._memo["cells"] = _cut_into_cells(model)
    cuts, radii, segments, ends = robot._memo["cells"]
    thickest = float(radii.max())
    near = 1.4 * thickest + margin + 0.01 * total_length(robot)
    far = near + _SIGHT * total_length(robot)
    return Body(cuts, radii, 0, float(near), float(far), False, thickest + margin), segments, ends


def _cut_into_cells(model: RobotModel) -> tuple[Array, Array, Array, Array]:
    """Return `Body.cuts` and `Body.radii`, and the other two results of `build_body`."""
    robot, owners = model.robot, model.body_owners
    cones = np.array([body_radii(segment) for segment in robot.segments])
    radii, pieces = cones.max(axis=1), np.bincount(owners[owners >= 0])
    longest = longest_lengths(robot)
    turns = [
        math.hypot(*(max(-b.low, b.high) / b.unit for b in s._blocks if b.swing))
        for s in robot.segments
    ]
    steps = np.maximum(_CELL * radii, longest.sum() / _MOST_CELLS)
    needed = np.maximum(longest / steps, np.divide(turns, _MOST_BEND))
    cuts = np.ceil(needed / pieces).astype(np.int64)[owners] * (owners >= 0)
    cells, counts = np.repeat(owners, cuts), cuts[owners >= 0]
    sizes = np.array([(s.length, (s.extension or (0, 0))[0]) for s in robot.segments])[cells]
    shares = np.repeat(model.lengths[model.owners >= 0] / counts, counts) / sizes[:, 0]
    taper = np.diff(cones)[cells, 0]
    last, flare = cones[cells, 0] + taper * (np.cumsum(shares) - cells), taper * shares
    first = last - flare
    table = np.column_stack([first, flare, np.minimum(first, last), np.maximum(first, last)])
    return cuts, table, cells, np.cumsum(shares * sizes.sum(axis=1))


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
