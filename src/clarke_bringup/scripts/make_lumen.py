"""Write the mesh of the scene `lumen` and its centre lines: python make_lumen.py [FOLDER].

The lumen is a union of tubes, like an airway. All lengths are in mm.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]

TIP, MOUTH = 170.0, 176.0  # Heights. The endoscope at home can swing past the mouth.
DEPTH, STEP = 135.0, 1.5
RADII = (12.0, 10.0)  # At the tip's home, and at each end.
FILLET, CELL = 2.0, 2.8
# At some depths, how fast a branch turns toward its own x and y, in degrees per mm.
TRUNK = [(0, 0, 0), (18, 0, 0)]
RIGHT = [*TRUNK, (34, 1.0, 0.2), (58, 1.0, 0.2)]
BRANCHES = {
    "lumen": [*RIGHT, (82, -0.8, -0.6), (135, -1.0, -0.7)],
    "lumen_right": [*RIGHT, (76, 1.0, 0.5), (135, 0.5, 0.5)],
    "lumen_left": [*TRUNK, (34, -1.0, -0.2), (62, -0.9, -0.2), (90, 0.1, 0.9), (135, 0.3, 0.9)],
}


def centre_line(turns: list[tuple[float, float, float]]) -> Array:
    depths, *rates = np.transpose(turns)
    middles = np.arange(STEP / 2, DEPTH, STEP)
    toward_x, toward_y = (np.interp(middles, depths, rate) * STEP for rate in rates)
    frame, points = Rotation.identity(), [np.array([0, 0, TIP])]
    for x, y in zip(toward_x, toward_y, strict=True):
        half = Rotation.from_rotvec(np.radians([-y, x, 0]) / 2)
        points.append(points[-1] + (frame * half).apply([0, 0, STEP]))
        frame = frame * half * half
    return np.array(points)


def wall_distance(points: Array, lines: list[Array]) -> Array:
    """Return about how far `points` (n, 3) are beyond the wall, with rounded junctions."""
    union = np.full(len(points), np.inf)
    for line in lines:
        tube = np.full(len(points), np.inf)
        for centre, radius in zip(line, np.linspace(*RADII, len(line)), strict=True):
            tube = np.minimum(tube, np.linalg.norm(points - centre, axis=1) - radius)
        overlap = np.maximum(FILLET - np.abs(union - tube), 0)
        union = np.minimum(union, tube) - overlap**2 / (4 * FILLET)
    return union


def wall(lines: list[Array]) -> tuple[Array, Array]:
    """Return vertices and quadrilaterals: a face across each edge of a grid that meets the wall.

    The grid begins at the mouth, which thus stays open.
    """
    low, high = np.vstack(lines).min(axis=0), np.vstack(lines).max(axis=0)
    low, high = np.append(low[:2] - RADII[0] - CELL, MOUTH - CELL / 2), high + RADII[0] + CELL
    nodes = np.stack(np.meshgrid(*map(np.arange, low, high, [CELL] * 3), indexing="ij"), axis=-1)
    is_inside = (wall_distance(nodes.reshape(-1, 3), lines) < 0).reshape(nodes.shape[:3])
    faces = []
    for axis in range(3):
        u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)[1:]
        edges = np.argwhere(np.diff(is_inside, axis=axis))
        cells = edges[:, None] - [0 * u, u, u + v, v]
        cells = np.where(is_inside[tuple(edges.T)][:, None, None], cells, cells[:, ::-1])
        faces.append(cells[(cells >= 0).all(axis=(1, 2))])
    cells, corners = np.unique(np.concatenate(faces).reshape(-1, 3), axis=0, return_inverse=True)
    return onto_wall(low + CELL * (cells + 0.5), lines), corners.reshape(-1, 4)


def onto_wall(points: Array, lines: list[Array]) -> Array:
    """Move the points down the slope of the distance. Those of the mouth stay in its plane."""
    is_rim = np.isclose(points[:, 2], MOUTH)
    for _ in range(4):
        slopes = np.zeros_like(points)
        for axis, sign in product(range(3), (-1, 1)):
            slopes[:, axis] += sign * wall_distance(points + sign * np.eye(3)[axis] / 2, lines)
        slopes[is_rim, 2] = 0
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
        points = points - wall_distance(points, lines)[:, None] * slopes
    return points


def write(folder: Path) -> None:
    lines = {name: centre_line(turns) for name, turns in BRANCHES.items()}
    for name, line in lines.items():
        header = "x [mm],y [mm],z [mm]"
        np.savetxt(folder / f"{name}.csv", line, "%.3f", ",", header=header, comments="")
    vertices, faces = wall(list(lines.values()))
    with (folder / "lumen.obj").open("w") as file:
        np.savetxt(file, vertices, "v %.2f %.2f %.2f", header="Written by make_lumen.py, in mm.")
        np.savetxt(file, faces + 1, "f %d %d %d %d")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "scenes")
