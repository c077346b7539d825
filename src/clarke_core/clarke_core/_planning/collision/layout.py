"""The arrays that the checks work on.

The body is a sphere that is swept along the backbone. A *shape* is a chain of arcs (arcs, 4), each
a rotation vector and a length. *Nodes* cut the arcs into *cells*. A *gap* is a lower bound on the
room between one cell's surface and the obstacles. After the cells' comes that to the body itself.
The sphere's radius changes evenly along a cell.
"""

from typing import NamedTuple

from clarke_core._robot import Array

SPHERE, BOX, CYLINDER, PLANE, POINTS, MESH = range(6)  # In the order of `SHAPES`.
# Columns of `World.obstacles`. FRAME holds the three rows that take a point into the obstacle's
# frame, and MIDDLE and EXTENT a box around it. SIDE is 1 for a solid mesh, -1 for a cavity and 0
# for a surface. BOXES to LEAF_SIZE find its tree. If the robot stands on it, at SEAT and toward UP,
# MOUNT is the distance from there within which the exempt cells may touch it.
# HULL is the row of `World.parts` that encloses its inside, and so many OPENINGS follow that row.
# A hull's SIDE is 0 if its triangles cannot all face outward. An opening's FRAME holds its plane.
KIND, RADIUS, SIDE, MOUNT, HALF, MIDDLE, EXTENT, FRAME = 0, 1, 2, 3, 4, 7, 10, 13
BOXES, LEAVES, VERTICES, LEAF_SIZE, HULL, OPENINGS = range(25, 31)
SEAT, UP, COLUMNS = 31, 34, 37
# Columns of `Body.radii`: the radius at a cell's start, what it gains to its end, and its extremes.
START, FLARE, THINNEST, THICKEST = range(4)

# Rows of `Work.limits`, for each gap: a sample must keep SAMPLE, the way between two samples must
# keep BETWEEN, and a gap below TIGHT is measured more finely.
SAMPLE, BETWEEN, TIGHT = range(3)
DEPTH = 30  # Samples that a bisection can hold.
FINEST = 64  # Parts of a cell.
ROOM = 1e-5  # m beyond the margin, below which a proof cannot tell the body from one that touches.


class World(NamedTuple):
    """A scene in a robot's base frame."""

    obstacles: Array  # (obstacles, COLUMNS)
    boxes: Array  # (n, 6), of all trees.
    vertices: Array  # (n, 3), of all trees.
    parts: Array  # (n, COLUMNS): the hulls and the openings of meshes.


class Body(NamedTuple):
    cuts: Array  # (arcs,): how many cells each has. One with none only leads to the next.
    radii: Array  # (cells, 4)
    exempt: int  # So many cells from the base may touch a mount.
    near: float  # m from the backbone, within which distances to trees are exact.
    far: float  # m from the backbone, beyond which nothing is looked at.
    signed: bool  # Whether the backbone may be inside a mesh, which takes a ray to tell.
    leeway: float  # m. See `from_behind`.


class Work(NamedTuple):
    """Whatever the checks write, so that they allocate nothing. The first four hold samples."""

    times: Array  # (DEPTH,)
    arcs: Array  # (DEPTH, arcs, 4)
    nodes: Array  # (DEPTH, 4, cells + 1): x, y, z and the distance.
    gaps: Array  # (DEPTH, cells + 1)
    limits: Array  # (3, cells + 1)
    cells: Array  # (cells + 1, 11), of the newest sample: see `place`.
    points: Array  # (2, 4, FINEST + 1)
    stack: Array  # (64, 2), for walking a tree.
    spent: Array  # (1,): samples so far.
