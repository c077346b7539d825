"""Obstacles as MuJoCo's geoms, and the body that they touch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.arcs import to_quaternions, transformed
from clarke_core._models.mujoco.bodies import Built
from clarke_core._models.mujoco.elements import add, as_text
from clarke_core._models.mujoco.solids import body_at
from clarke_core._robot import Array, Robot, segment_edges

_MOST_POINTS, _MOST_TRIANGLES = 2000, 50_000  # Of one obstacle.
_MOUNTED = 2.0  # Body radii from the base that touch nothing, since the robot may stand on a table.
_TAPER = 0.02  # Of the radius, by which one capsule may be off a cone.
_THINNEST = 1e-6  # m. MuJoCo takes no point or triangle without a radius.
_HARDNESS = (0.999, 0.999, 1e-3)


@dataclass(frozen=True, eq=False)
class Fixture:
    """An obstacle with the fields of a scene's. A cloud has `vertices`, and a mesh `faces` too."""

    name: str
    shape: str
    pose: Array
    size: tuple[float, ...]
    radius: float
    vertices: Array | None = None
    faces: Array | None = None

    @property
    def excess(self) -> str:
        """Why MuJoCo cannot hold it, or nothing."""
        parts, most, what = self.faces, _MOST_TRIANGLES, "triangles"
        if parts is None:
            parts, most, what = self.vertices, _MOST_POINTS, "points"
        count = 0 if parts is None else len(parts)
        return f"it has {count:,} {what}, and {most:,} are the most" if count > most else ""


def add_obstacles(
    robot: Robot, built: list[Built], fixtures: Sequence[Fixture], model: Element, step: float
) -> None:
    """Each geom or flex of an obstacle has the name `<index in fixtures>/<number>`.

    Contacts have no friction, and are as hard as the time `step` [s] allows.
    """
    surface: dict[str, ArrayLike] = {"condim": 1, "solref": (2 * step, 1), "solimp": _HARDNESS}
    for part in built:
        _add_skin(robot, part, {"contype": 1, "group": 3, **surface})
    world, meshes = add(model, "worldbody"), add(model, "deformable")
    for index, fixture in enumerate(fixtures):
        keys, radius = surface | {"contype": 0, "conaffinity": 1}, max(fixture.radius, _THINNEST)
        if fixture.vertices is None:
            sizes: dict[str, ArrayLike] = {
                "box": np.divide(fixture.size, 2),
                "cylinder": (radius, fixture.size[2] / 2),
                "plane": (0, 0, 1),
            }
            keys |= {"pos": fixture.pose[:3, 3], "quat": to_quaternions(fixture.pose)}
            size = sizes.get(fixture.shape, radius)
            add(world, "geom", name=f"{index}/0", type=fixture.shape, size=size, **keys)
            continue
        points = transformed(fixture.pose, fixture.vertices)
        if fixture.faces is None:
            for number, point in enumerate(points):
                add(world, "geom", name=f"{index}/{number}", size=radius, pos=point, **keys)
            continue
        # As a geom, a mesh would be its convex hull. A flex that is fixed has its own triangles.
        faces = fixture.faces[(fixture.faces != np.roll(fixture.faces, 1, axis=1)).all(axis=1)]
        mesh = add(meshes, "flex", name=f"{index}/0", body="world", dim=2, radius=radius)
        mesh.attrib |= {"vertex": as_text(points), "element": as_text(faces)}
        add(mesh, "contact", selfcollide="none", **keys)


def _add_skin(robot: Robot, part: Built, keys: dict[str, ArrayLike]) -> None:
    """Capsules make the body that the planner knows: a sphere, swept along the backbone."""
    link, segment = part.link, robot.segments[part.link.segment]
    mounted = _MOUNTED * body_at(robot.segments[0], 0) - segment_edges(robot)[link.segment]
    first = max(mounted - link.start, 0.0)
    ends = [body_at(segment, link.start + height) for height in (0, link.length)]
    count = max(math.ceil(abs(ends[1] - ends[0]) / (_TAPER * max(ends))), 1)
    edges = np.linspace(first, link.length, count + 1)
    # A link that extends has them at both of its ends, each as long as it is at its shortest.
    scale = 1 + min(*(segment.extension or (0.0,)), 0.0) / segment.length
    mounts = {part.body: 0.0} | ({part.end.body: link.length} if segment.extension else {})
    for low, high in zip(edges, edges[1:] if first < link.length else (), strict=False):
        radius = body_at(segment, link.start + high)
        for body, origin in mounts.items():
            size, middle = (radius, scale * (high - low) / 2), scale * ((low + high) / 2 - origin)
            add(body, "geom", type="capsule", size=size, pos=(0, 0, middle), **keys)
