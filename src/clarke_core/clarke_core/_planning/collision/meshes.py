"""Gathers the trees of clouds and meshes into the arrays of `layout.py`."""

import numpy as np

from clarke_core._models.arcs import stage_poses, transformed
from clarke_core._planning.collision import layout
from clarke_core._planning.scene import Interior, Obstacle, Opening, Tree
from clarke_core._robot import Array, Robot, body_radii, farthest_reach, home


def interior_for(robot: Robot, obstacle: Obstacle) -> Interior | None:
    """Return None for all but a mesh."""
    if obstacle.geometry is None or obstacle.geometry.faces is None:
        return None
    thinnest = min(min(body_radii(segment)) for segment in robot.segments)
    return obstacle.geometry.interior(obstacle.cavity, thinnest)


def usable_openings(robot: Robot, interior: Interior, pose: Array) -> list[Opening]:
    """Return those that the robot can reach or points at. `pose` is the mesh's in the base frame.

    Far from a vessel with many branches, every place is before some opening.
    """
    reach, from_base = farthest_reach(robot), np.linalg.inv(stage_poses(robot, home(robot))) @ pose
    usable = []
    for opening in interior.openings:
        x, y, z = transformed(from_base, opening.middle)
        is_near = np.linalg.norm(transformed(pose, opening.middle)) < reach + opening.reach
        if (is_near or (z > 0 and np.hypot(x, y) < opening.reach)) and opening.leads_out:
            usable.append(opening)
    return usable


class Forest:
    def __init__(self) -> None:
        self._trees: list[Tree] = []
        self._places: dict[int, tuple[int, int]] = {}  # By the id of a tree.
        self._boxes = self._vertices = 0
        self._parts: list[Array] = []

    def plant(self, row: Array, tree: Tree) -> None:
        """Have `row` find the tree, which is stored only once."""
        if id(tree) not in self._places:
            self._places[id(tree)] = self._boxes, self._vertices
            self._trees.append(tree)
            self._boxes += len(tree.boxes)
            self._vertices += tree.vertices.size // 3
        row[layout.BOXES], row[layout.VERTICES] = self._places[id(tree)]
        row[layout.LEAVES], row[layout.LEAF_SIZE] = tree.vertices.shape[:2]

    def enclose(self, row: Array, hull: Tree, is_oriented: bool, openings: list[Opening]) -> None:
        row[layout.HULL], row[layout.OPENINGS] = len(self._parts), len(openings)
        self._add_part(hull)[layout.SIDE] = is_oriented
        for opening in openings:
            self._add_part(opening.tree)[layout.FRAME : layout.FRAME + 4] = opening.plane

    def world(self, obstacles: Array) -> layout.World:
        boxes = _joined([tree.boxes for tree in self._trees], 6)
        vertices = _joined([tree.vertices.reshape(-1, 3) for tree in self._trees], 3)
        parts = np.array(self._parts).reshape(-1, layout.COLUMNS)
        return layout.World(obstacles, boxes, vertices, parts)

    def _add_part(self, tree: Tree) -> Array:
        self._parts.append(part := np.zeros(layout.COLUMNS))
        part[layout.KIND] = layout.MESH
        self.plant(part, tree)
        return part


def _joined(parts: list[Array], width: int) -> Array:
    if len(parts) == 1:
        return np.ascontiguousarray(parts[0])
    return np.concatenate([np.zeros((0, width)), *parts])
