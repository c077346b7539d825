"""Clouds and meshes with fewer points and triangles, for displays. No check uses them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clarke_core._planning.scene.obstacles import Geometry, Obstacle
from clarke_core._robot import Array

_FINEST = 16.0  # The grid has at most 2 to this power cells along a side.
_BISECTIONS = 6


class Thinner:
    """Keeps a scene to about `most` points and triangles. It thins each geometry only once."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._known: dict[tuple[str, int], Geometry] = {}

    def thin(self, obstacles: Iterable[Obstacle]) -> list[Obstacle]:
        """The largest are thinned first. A result is the same object as in the call before."""
        result, each = list(obstacles), self._most
        counts = [_count(o.geometry) for o in result if o.geometry]
        while each > 16 and sum(min(count, each) for count in counts) > self._most:
            each = each * 3 // 4
        before, self._known = self._known, {}
        for index, obstacle in enumerate(result):
            if geometry := obstacle.geometry:
                key = geometry.key, min(each, _count(geometry))
                thin = self._known.get(key) or before.get(key) or _thinned(geometry, each)
                self._known[key], result[index] = thin, replace(obstacle, geometry=thin)
        return result


def _count(geometry: Geometry) -> int:
    return len(geometry.vertices if geometry.faces is None else geometry.faces)


def _thinned(geometry: Geometry, most: int) -> Geometry:
    """Keep a vertex of each cell of the finest grid that will do, so no lone point is lost."""
    if _count(geometry) <= most:
        return geometry
    places = geometry.vertices - geometry.vertices.min(axis=0)
    places = places / (places.max() or 1.0)
    coarse, fine, best = 0.0, _FINEST, None
    for _ in range(_BISECTIONS):
        middle = (coarse + fine) / 2
        merged = _merged(geometry, (places * 2**middle).astype(np.int64))
        if _count(merged) > most:
            fine = middle
        else:
            coarse, best = middle, merged
    if best and _count(best):
        return best
    step = -(-_count(geometry) // most)
    if geometry.faces is None:
        return Geometry(geometry.vertices[::step])
    return Geometry(geometry.vertices, geometry.faces[::step])


def _merged(geometry: Geometry, cells: Array) -> Geometry:
    _, first, owners = np.unique(_keys(cells), return_index=True, return_inverse=True)
    if geometry.faces is None:
        return Geometry(geometry.vertices[first])
    faces = owners[geometry.faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    distinct = np.unique(_keys(np.sort(faces, axis=1)), return_index=True)[1]
    return Geometry(geometry.vertices[first], faces[distinct])


def _keys(triples: Array) -> Array:
    return np.asarray(triples[:, 0] << 42 | triples[:, 1] << 21 | triples[:, 2])
