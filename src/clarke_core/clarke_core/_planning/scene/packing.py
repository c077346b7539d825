"""Obstacles as text and bytes, for other processes. The bulk need only be sent when it changes."""

import io
import json
from collections.abc import Iterable, Mapping

import numpy as np

from clarke_core._planning.scene.obstacles import Geometry, Obstacle, Scene


def pack_layout(scene: Scene) -> str:
    """Return all of the scene but its geometries, which it names by their keys."""
    rows = []
    for o in scene._obstacles:
        key = o.geometry and o.geometry.key
        rows.append([o.name, o.shape, o.pose.tolist(), o.size, o.radius, key, o.cavity])
    return json.dumps([scene.margin, rows])


def unpack_layout(text: str, geometries: Mapping[str, Geometry]) -> Scene | None:
    """Return the scene, unless it needs a geometry that is not among `geometries`."""
    margin, rows = json.loads(text)
    if any(row[5] and row[5] not in geometries for row in rows):
        return None
    obstacles = (
        Obstacle(name, shape, np.array(pose), tuple(size), radius, geometries.get(key), cavity)
        for name, shape, pose, size, radius, key, cavity in rows
    )
    return Scene(tuple(obstacles), margin)


def geometries_of(scene: Scene) -> dict[str, Geometry]:
    return {o.geometry.key: o.geometry for o in scene._obstacles if o.geometry}


def pack_geometries(geometries: Iterable[Geometry]) -> bytes:
    file = io.BytesIO()
    for geometry in geometries:
        np.save(file, geometry.vertices)
        np.save(file, np.zeros((0, 3), int) if geometry.faces is None else geometry.faces)
    return file.getvalue()


def unpack_geometries(data: bytes, known: Mapping[str, Geometry]) -> dict[str, Geometry]:
    """Those that are `known` already keep their index."""
    file, found = io.BytesIO(data), {}
    while file.tell() < len(data):
        vertices, faces = np.load(file), np.load(file)
        geometry = Geometry(vertices, faces if len(faces) else None)
        found[geometry.key] = known.get(geometry.key, geometry)
    return found
