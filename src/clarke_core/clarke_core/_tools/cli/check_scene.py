"""What `clarke check` says of a scene."""

import math
import os

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import MAX_BYTES, Problem, parse_yaml, read_text
from clarke_core._planning.collision import Checker, interior_for
from clarke_core._planning.scene import Geometry, Obstacle, Scene, obstacles_of
from clarke_core._robot import Array, Robot, home
from clarke_core._tools.shell import compile_notice


def is_scene_file(path: str) -> bool:
    if not os.path.isfile(path):  # A pipe cannot be read again.
        return False
    try:
        keys = parse_yaml(read_text(path, MAX_BYTES)).value
    except (ClarkeError, Problem):  # Its reader will say what is wrong.
        return False
    return isinstance(keys, dict) and "obstacles" in keys and "segments" not in keys


def describe_scene(scene: Scene, robot: Robot | None) -> None:
    print(f"obstacles: {len(scene.names)}, margin: {scene.margin * 1e3:g} mm")
    for obstacle in obstacles_of(scene):
        print(f"  {obstacle.name}: {_kind(obstacle, robot)}")
        print(f"    {_extent(obstacle)}")
    if robot is None:
        print("for the robot's clearance at home: clarke check ROBOT --scene FILE")
        return
    with compile_notice(has_scene=True):
        checker = Checker(robot, scene)
        nearest, flaw = checker.contact(home(robot)), checker.flaw(home(robot), "its home")
    if nearest.gap == math.inf:
        print("clearance at home: there is nothing to touch")
    elif math.isfinite(nearest.gap):
        between = f"{nearest.segment} and {nearest.other}"
        print(f"clearance at home: {_mm(nearest.gap)} mm, between {between}")
    for name in checker.local_mounts:
        print(f"the base may touch {name!r} only near home, as the stage could drive it into that")
    if flaw:
        print(f"warning: {flaw}")


def _kind(obstacle: Obstacle, robot: Robot | None) -> str:
    if (geometry := obstacle.geometry) is None:
        return f"a solid {obstacle.shape}" if obstacle.shape != "plane" else "a plane"
    if geometry.faces is None:
        points = _count(len(geometry.vertices), "point")
        return f"a cloud of {points} with a radius of {obstacle.radius * 1e3:g} mm, and no inside"
    kind = (
        f"a {'cavity' if obstacle.cavity else 'mesh'} of {_count(len(geometry.faces), 'triangle')}"
    )
    return f"{kind}, {_closure(obstacle, geometry, robot)}"


def _closure(obstacle: Obstacle, mesh: Geometry, robot: Robot | None) -> str:
    if mesh.is_closed:
        return "closed"
    if not mesh.shells.volumes.any():
        return "open, and encloses nothing: only its surface counts"
    holes = _count(int(np.count_nonzero(mesh.shells.widths)), "hole")
    if robot is None or (interior := interior_for(robot, obstacle)) is None:
        return f"open, with {holes}"
    if not interior.passable:
        return f"closed but for {holes} too small for the robot"
    text = f"open, with {_count(interior.passable, 'opening')}"
    if obstacle.cavity:
        return text
    if interior.hull:
        return f"{text}: only its closed shells are solid"
    return f"{text}: it has no inside, and only its surface counts"


def _extent(obstacle: Obstacle) -> str:
    """In the world."""
    turn, place = obstacle.pose[:3, :3], obstacle.pose[:3, 3]
    if obstacle.shape == "plane":
        normal = ", ".join(f"{part + 0.0:g}" for part in turn[:, 2].round(3))
        return f"through ({', '.join(map(_mm, place))}) mm, and free toward ({normal})"
    low, high = place + _bounds(obstacle, turn)
    spans = (f"{axis} {_mm(a)} to {_mm(b)}" for axis, a, b in zip("xyz", low, high, strict=True))
    return f"{', '.join(spans)} mm"


def _bounds(obstacle: Obstacle, turn: Array) -> Array:
    """Return the least and the greatest coordinates (2, 3) of the turned obstacle."""
    half, radius = np.abs(turn) @ obstacle.size / 2, np.full(3, obstacle.radius)
    if obstacle.shape == "cylinder":
        radius *= np.hypot(turn[:, 0], turn[:, 1])
    points = np.zeros((1, 3))
    if geometry := obstacle.geometry:
        used = geometry.vertices if geometry.faces is None else geometry.triangles.reshape(-1, 3)
        points = used @ turn.T
    return np.array([points.min(axis=0) - half - radius, points.max(axis=0) + half + radius])


def _mm(length: float) -> str:
    return f"{round(length * 1e3, 2) + 0.0:g}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
