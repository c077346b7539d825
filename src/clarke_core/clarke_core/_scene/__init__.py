"""Obstacles as data."""

from clarke_core._scene.obstacles import (
    MAX_OBSTACLES,
    MAX_POINTS,
    SHAPES,
    Geometry,
    Obstacle,
    Scene,
    as_scene,
    changed,
    check_size,
    find_obstacle,
    obstacles_of,
    sizes,
)
from clarke_core._scene.packing import (
    geometries_of,
    pack_geometries,
    pack_layout,
    unpack_geometries,
    unpack_layout,
)
from clarke_core._scene.surfaces import (
    PATH_COLOUR,
    appearance,
    circle,
    drawable,
    skin,
    sphere,
    surface,
)
from clarke_core._scene.thinning import Thinner

__all__ = [
    "MAX_OBSTACLES",
    "MAX_POINTS",
    "PATH_COLOUR",
    "SHAPES",
    "Geometry",
    "Obstacle",
    "Scene",
    "Thinner",
    "appearance",
    "as_scene",
    "changed",
    "check_size",
    "circle",
    "drawable",
    "find_obstacle",
    "geometries_of",
    "obstacles_of",
    "pack_geometries",
    "pack_layout",
    "sizes",
    "skin",
    "sphere",
    "surface",
    "unpack_geometries",
    "unpack_layout",
]
