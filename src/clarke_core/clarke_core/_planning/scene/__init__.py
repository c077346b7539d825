"""Obstacles as data."""

from clarke_core._planning.scene.interior import Interior, Opening
from clarke_core._planning.scene.obstacles import (
    FARTHEST,
    MAX_OBSTACLES,
    MAX_POINTS,
    MAX_SIZE,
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
from clarke_core._planning.scene.packing import (
    geometries_of,
    pack_geometries,
    pack_layout,
    unpack_geometries,
    unpack_layout,
)
from clarke_core._planning.scene.placing import as_position, as_rotation, moved
from clarke_core._planning.scene.surfaces import (
    PATH_COLOUR,
    appearance,
    circle,
    drawable,
    skin,
    sphere,
    surface,
)
from clarke_core._planning.scene.thinning import Thinner
from clarke_core._planning.scene.tree import Tree
