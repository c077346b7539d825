"""Scenes for tests, and distances that share no code with `clearance`."""

import importlib.util

import numpy as np
import pytest

from clarke_core import backbone, clearance, load_scene, sample

needs_numba = pytest.mark.skipif(
    not importlib.util.find_spec("numba"), reason="its thousands of checks need numba"
)
BLOCK = {"name": "block", "shape": "box", "position": [0.1, 0, 0.2], "size": [0.04, 0.04, 0.04]}


def scene_of(*obstacles, margin=0.0):
    return load_scene({"margin": margin, "obstacles": list(obstacles)})


def ball(position, radius=0.02, name="ball"):
    return {"name": name, "shape": "sphere", "position": list(position), "radius": radius}


def radii_of(robot):
    return [segment.body_radius or 1.2 * max(segment.radii) for segment in robot.segments]


def spheres(robot, q, steps=150):
    """Return centres (..., n, 3) along the backbone, and their radii (n,)."""
    edges = np.cumsum([0, *(segment.length for segment in robot.segments)])
    places = np.linspace(edges[:-1], edges[1:], steps + 1, axis=1).ravel()
    ends = [
        s.end.body_radius or s.body_radius or 1.2 * max(s.end.radii or s.radii)
        for s in robot.segments
    ]
    radii = np.linspace(radii_of(robot), ends, steps + 1, axis=1).ravel()
    return backbone(robot, q, places)[..., :3, 3], radii


def room_among_balls(robot, q, balls):
    centres, radii = spheres(robot, q, 40)
    return min(
        (np.linalg.norm(centres - b["position"], axis=-1) - b["radius"] - radii).min()
        for b in balls
    )


def dense(move, count=1500):
    return move.position(np.linspace(0, move.duration, count))


def blocked_problem(robot, seed, margin=0.0, radius=0.012):
    """Return a start, a goal and balls, of which the first is in the way of the tip."""
    rng = np.random.default_rng(seed)
    while True:
        start, goal = 0.8 * sample(robot, 2, rng)
        tip = backbone(robot, (start + goal) / 2)[-1, :3, 3]
        places = [tip, *(rng.uniform(-0.2, 0.2, (6, 3)) + np.array([0, 0, 0.1]))]
        balls = [ball(p, radius, f"b{i}") for i, p in enumerate(places) if not i or p @ p > 0.01]
        if clearance(robot, [start, goal], scene_of(*balls)).min() > margin + 0.002:
            return start, goal, balls


def cube_mesh(size, **keys):
    mesh = pytest.importorskip("trimesh").creation.box([size] * 3).subdivide().subdivide()
    arrays = {"vertices": np.array(mesh.vertices), "faces": np.array(mesh.faces)}
    return {"name": "cube", "shape": "mesh", **arrays, **keys}
