"""Meshes for tests as triangles (n, 3, 3), each with its own vertices as in an STL file."""

import numpy as np

_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
_SIDES = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)


def box(middle, size, other_diagonals=False):
    """It faces outward. The last two triangles are its top."""
    sides = np.roll(_SIDES, int(other_diagonals), axis=1)
    return (middle + _CORNERS * size)[sides[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)]


def to_box(points, middle, size):
    """Return the signed distance."""
    beyond = np.abs(points - middle) - np.divide(size, 2)
    return np.linalg.norm(beyond.clip(0), axis=-1) + beyond.max(axis=-1).clip(None, 0)


def grid(points):
    """Join points (n, m, 3)."""
    a, b, c, d = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def tube(line, radius, sides=96, turn=(0, 2 * np.pi)):
    """An open tube around `line` (n, 3), which lies in a plane of constant y."""
    line, angles = np.asarray(line, float), np.linspace(*turn, sides + 1)[:, None]
    ways = np.gradient(line, axis=0, edge_order=min(2, len(line) - 1))
    normals = np.cross([0, 1, 0], ways / np.linalg.norm(ways, axis=1, keepdims=True))
    around = np.cos(angles) * normals[:, None] + np.sin(angles) * [0, 1, 0]
    return grid(line[:, None] + np.reshape(radius, (-1, 1, 1)) * around)


def upright(low, high, x=0.0, rings=2):
    return np.linspace([x, 0, low], [x, 0, high], rings)


def globe(radius, first=0.0, rings=24):
    """A sphere around the origin, which is open above the polar angle `first`."""
    angles = np.linspace(np.pi, first, rings + 1)
    return tube(np.outer(radius * np.cos(angles), [0, 0, 1]), radius * np.sin(angles), 2 * rings)


def inverted(triangles):
    return triangles[:, ::-1]


def scrambled(triangles, seed=0):
    """Wind each triangle at random."""
    flips = np.random.default_rng(seed).random(len(triangles)) < 0.5
    return np.where(flips[:, None, None], inverted(triangles), triangles)


def shuffled(triangles, seed=0):
    return np.random.default_rng(seed).permutation(triangles)


def split(triangles):
    """Cut each into four."""
    points = np.hstack([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2])
    return points[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3, 3)


def mesh(*parts, **keys):
    vertices = np.vstack(parts).reshape(-1, 3)
    faces = np.arange(len(vertices)).reshape(-1, 3)
    return {"name": "part", "shape": "mesh", "vertices": vertices, "faces": faces, **keys}
