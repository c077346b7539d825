"""A scene as immutable data. Its poses are in the world."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._planning.scene.interior import Interior, find_interior
from clarke_core._planning.scene.shells import Shells, find_shells
from clarke_core._planning.scene.tree import Tree, build_tree, distinct
from clarke_core._robot import Array

SHAPES = ("sphere", "box", "cylinder", "plane", "points", "mesh")
MAX_OBSTACLES = 1000
MAX_POINTS = 1_000_000
MAX_TRIANGLES = 500_000
MAX_SIZE = 100.0  # m
FARTHEST = 1000.0  # m


@dataclass(frozen=True, eq=False)
class Geometry:
    """A cloud or a mesh in its own frame. It keeps its index when its obstacle is moved."""

    vertices: Array  # (n, 3)
    faces: Array | None = None  # (m, 3), or None for a cloud.

    @cached_property
    def key(self) -> str:
        """The same for the same content."""
        faces = b"" if self.faces is None else self.faces.tobytes()
        return hashlib.sha1(self.vertices.tobytes() + faces, usedforsecurity=False).hexdigest()

    @cached_property
    def tree(self) -> Tree:
        if self.faces is None:
            return build_tree(distinct(self.vertices)[:, None])
        return build_tree(self.shells.walls)

    @property
    def triangles(self) -> Array:
        return np.asarray(self.vertices[self.faces])

    @cached_property
    def shells(self) -> Shells:
        assert self.faces is not None
        return find_shells(self.vertices, self.faces.astype(np.int64))

    @property
    def is_closed(self) -> bool:
        """Whether it has a volume, and no hole but cracks and lost triangles."""
        if self.faces is None:
            return False
        return bool(self.shells.volumes.any() and not self.shells.widths.any())

    def interior(self, is_cavity: bool, radius: float) -> Interior:
        """Return a mesh's inside for a body of `radius` [m]."""
        if (key := (is_cavity, radius)) not in self._interiors:
            self._interiors[key] = find_interior(self.shells, self.tree, is_cavity, radius)
        return self._interiors[key]

    @cached_property
    def _interiors(self) -> dict[tuple[bool, float], Interior]:
        return {}


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A cylinder's axis is its frame's z. A plane fills all that is below its frame's z = 0."""

    name: str
    shape: str
    pose: Array = field(repr=False)  # (4, 4)
    size: tuple[float, ...] = (0.0, 0.0, 0.0)  # Of a box. A cylinder's length is the last.
    radius: float = 0.0  # Of a sphere, a cylinder or each point of a cloud.
    geometry: Geometry | None = field(default=None, repr=False)
    cavity: bool = False


@dataclass(frozen=True, eq=False)
class Scene:
    """Obstacles, and the `margin` [m] that moves keep from them. `load_scene` makes one."""

    _obstacles: tuple[Obstacle, ...] = ()
    margin: float = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        """Of the obstacles."""
        return tuple(obstacle.name for obstacle in self._obstacles)

    @cached_property
    def _memo(self) -> dict[object, Any]:
        """What other folders have derived from this scene."""
        return {}


def as_scene(scene: object) -> Scene:
    if not isinstance(scene, Scene):
        raise ClarkeError(
            f"scene is a {type(scene).__name__}, but it must be a Scene, as from load_scene"
        )
    return scene


def obstacles_of(scene: Scene) -> tuple[Obstacle, ...]:
    return scene._obstacles


def find_obstacle(scene: Scene, name: str) -> Obstacle:
    if name not in scene.names:
        if not scene.names:
            raise ClarkeError(f"unknown obstacle {name!r}: the scene is empty")
        raise ClarkeError(unknown("obstacle", name, scene.names))
    return scene._obstacles[scene.names.index(name)]


def changed(scene: Scene, put: Iterable[Obstacle] = (), remove: Iterable[str] = ()) -> Scene:
    """Return the scene without the names `remove`, and with `put` in place of their namesakes."""
    gone = set(remove)
    named = {o.name: o for o in scene._obstacles if o.name not in gone} | {o.name: o for o in put}
    check_size(len(named), *sizes(named.values()))
    return replace(scene, _obstacles=tuple(named.values()))


def sizes(obstacles: Iterable[Obstacle]) -> tuple[int, int]:
    """Return how many points and how many triangles there are."""
    geometries = [o.geometry for o in obstacles if o.geometry]
    return (
        sum(len(g.vertices) for g in geometries if g.faces is None),
        sum(len(g.faces) for g in geometries if g.faces is not None),
    )


def check_size(obstacles: int = 0, points: int = 0, triangles: int = 0) -> None:
    for count, limit, what in (
        (obstacles, MAX_OBSTACLES, "obstacles"),
        (points, MAX_POINTS, "points"),
        (triangles, MAX_TRIANGLES, "triangles"),
    ):
        if count > limit:
            raise ClarkeError(f"{count:,} {what} are more than a scene's limit of {limit:,}")
