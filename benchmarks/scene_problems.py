"""Planning problems: the 90 of `scene_problems.json`, and harder ones."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import trimesh
import yaml
from measure import PAPER_ROBOT

from clarke_core import Robot, Scene, backbone, clearance, load_robot, load_scene, sample
from clarke_core._robot import Array

BODY_RADIUS = 0.012


class Problem(NamedTuple):
    robot: Robot
    obstacles: list[dict[str, Any]]
    scene: Scene
    start: Array
    goal: Array


def paper_robot(segments: int = 4, length: float = 0.07) -> Robot:
    data = yaml.safe_load(PAPER_ROBOT.read_text())
    segment = data["segments"][0] | {"body_radius": BODY_RADIUS, "length": length}
    return load_robot(data | {"segments": [segment] * segments})


def problem(robot: Robot, obstacles: list[dict[str, Any]], start: Array, goal: Array) -> Problem:
    scene = load_scene({"obstacles": obstacles})
    clearance(robot, start, scene)  # Indexes the scene.
    return Problem(robot, obstacles, scene, np.array(start), np.array(goal))


def clutter() -> list[Problem]:
    """Thirty each with 10, 30 and 60 spheres and boxes, of which three cross the direct move."""
    robot, text = paper_robot(), Path(__file__).with_suffix(".json").read_text()
    return [problem(robot, p["obstacles"], p["start"], p["goal"]) for p in json.loads(text)]


def as_cloud(given: Problem, count: int) -> Problem:
    """Return the same problem with `count` points on the surfaces of its obstacles."""
    meshes = [
        trimesh.creation.box(o["size"]).apply_translation(o["position"])
        if o["shape"] == "box"
        else trimesh.creation.icosphere(3, o["radius"]).apply_translation(o["position"])
        for o in given.obstacles
    ]
    points = trimesh.sample.sample_surface(trimesh.util.concatenate(meshes), count, seed=0)[0]
    cloud = {"shape": "points", "points": np.asarray(points)}
    return problem(given.robot, [cloud], given.start, given.goal)


def hole_in_a_wall(count: int, width: float) -> Iterator[Problem]:
    """The robot, 24 mm thick, must curl up to pass its last third through a square hole."""
    robot, rng = paper_robot(), np.random.default_rng(0)
    for _ in range(count):
        goal = _bent(robot, [0.5, 0.7, 0.4, 0.0], rng.uniform(-np.pi, np.pi))
        frame = backbone(robot, goal, [0.19])[0]
        plane = np.arctan2(goal[1], goal[0])
        boxes = [
            {
                "shape": "box",
                "position": frame[:3, 3] + (0.3 + width / 2) * sign * way,
                "size": [0.01, *size],
                "rotation": [0, 0, plane],
            }
            for way, size in (
                ([-np.sin(plane), np.cos(plane), 0], (0.6, 1.2)),
                ([0, 0, 1], (1.2, 0.6)),
            )
            for sign in np.array([[1], [-1]])
        ]
        yield problem(robot, boxes, _bent(robot, [0.5] * 4, plane + rng.uniform(2, 4)), goal)


def bent_pipe(count: int, width: float) -> Iterator[Problem]:
    """A robot that can extend to twice its length goes around the elbow of a pipe."""
    segment = {"length": 0.04, "joints": 3, "radius": 0.01, "extension": [-0.02, 0.04]}
    robot, rng = load_robot({"segments": [segment] * 4}), np.random.default_rng(0)
    for _ in range(count):
        plane, bend = rng.uniform(-np.pi, np.pi), rng.uniform(0.7, 1.0)
        start, goal = np.tile([0, 0, -0.02], 4), np.tile([0, 0, 0.035], 4)
        goal[[3, 4, 6, 7]] = np.tile(0.01 * bend * np.array([np.cos(plane), np.sin(plane)]), 2)
        frames = backbone(robot, goal, np.linspace(0, 0.16, 41))
        frames[-1, :3, 3] += 0.03 * frames[-1, :3, 2]
        yield problem(robot, [_pipe(frames, width / 2)], start, goal)


def eight_segments(count: int) -> Iterator[Problem]:
    """Sixteen coordinates among 60 spheres, which are 4 mm from a hidden path of three legs."""
    robot, rng = paper_robot(8, 0.05), np.random.default_rng(0)
    empty = load_scene({"obstacles": []})
    while count:
        corners = 0.6 * sample(robot, 4, rng)
        hidden = np.linspace(corners[:-1], corners[1:], 150).reshape(-1, robot.dof)
        if clearance(robot, hidden, empty).min() < 0.004:
            continue
        swept = backbone(robot, hidden)[..., :3, 3].reshape(-1, 3)
        direct = backbone(robot, np.linspace(corners[0], corners[-1], 20))[..., :3, 3].reshape(
            -1, 3
        )
        spheres: list[dict[str, Any]] = []
        for attempt in range(5000):
            is_across = len(spheres) < 3 and attempt < 500
            place = (
                rng.choice(direct)
                if is_across
                else rng.uniform([-0.3, -0.3, -0.2], [0.3, 0.3, 0.4])
            )
            radius = rng.uniform(0.015, 0.04)
            room = np.linalg.norm(swept - place, axis=1).min() - radius - BODY_RADIUS
            if room > 0.004 and np.linalg.norm(place) > radius + 0.016 and len(spheres) < 60:
                spheres.append({"shape": "sphere", "position": place, "radius": radius})
            if len(spheres) == 60:
                break
        count -= 1
        yield problem(robot, spheres, corners[0], corners[-1])


def _bent(robot: Robot, bends: list[float], plane: float) -> Array:
    return np.outer(bends, [np.cos(plane), np.sin(plane)]).ravel() * robot.segments[0].radius


def _pipe(frames: Array, radius: float, sides: int = 24) -> dict[str, Any]:
    """Return a closed tube through `frames` (n, 4, 4), as a cavity."""
    angles = np.arange(sides) * 2 * np.pi / sides
    ring = np.stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles, 1 + 0 * angles])
    vertices = np.vstack([*(frames @ ring)[:, :3].swapaxes(1, 2), frames[[0, -1], :3, 3]])
    ids = np.arange(len(frames) * sides).reshape(-1, sides)
    turned = np.roll(ids, 1, axis=1)
    corners = [
        (ids[:-1], turned[:-1], ids[1:]),
        (turned[:-1], turned[1:], ids[1:]),
        (turned[0], ids[0], np.full(sides, ids.size)),
        (ids[-1], turned[-1], np.full(sides, ids.size + 1)),
    ]
    faces = np.vstack([np.stack(three, axis=-1).reshape(-1, 3) for three in corners])
    return {"shape": "mesh", "vertices": vertices, "faces": faces, "cavity": True}
