"""The cost of clouds and meshes that repeat themselves or are open, beside that of plain ones."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from measure import duration, table

from clarke_core import clearance, load_robot, load_scene, sample
from clarke_core._planning.scene import MAX_POINTS, circle, skin, sphere
from clarke_core._robot import Array

ROBOT = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.004}]})
PLACE = np.array([0.0113, 0.0071, 0.0533])


def cost(obstacle: dict[str, Any]) -> tuple[float, float]:
    """Return the CPU time to load and index it, and that of one clearance."""
    q, begun = 0.2 * sample(ROBOT, 100, 0), time.process_time()
    scene = load_scene({"obstacles": [obstacle]})
    clearance(ROBOT, q[:0], scene)
    indexed = time.process_time()
    clearance(ROBOT, q, scene)
    return indexed - begun, (time.process_time() - indexed) / len(q)


def rows(kinds: dict[str, dict[str, Any]]) -> Iterator[list[str]]:
    """The first kind is the measure of the others."""
    costs = np.array([cost(obstacle) for obstacle in kinds.values()])
    for name, own, ratios in zip(kinds, costs, costs / costs[0], strict=True):
        yield [name, *(f"{duration(t)}, {r:.2f}×" for t, r in zip(own, ratios, strict=True))]


def clouds() -> dict[str, dict[str, Any]]:
    spread = np.random.default_rng(0).random((MAX_POINTS, 3))
    offsets = {
        "Different": 0.1 * spread,
        "Identical": 0 * spread,
        "Within a nanometre": 1e-9 * spread,
        "At eight places": 0.01 * (spread > 0.5),
        "On a line": spread * [0.01, 0, 0.01],
    }
    return {name: {"shape": "points", "points": PLACE + own} for name, own in offsets.items()}


def meshes() -> dict[str, dict[str, Any]]:
    def mesh(triangles: Array, cavity: bool = False) -> dict[str, Any]:
        faces = np.arange(3 * len(triangles)).reshape(-1, 3)
        vertices = triangles.reshape(-1, 3)
        return {"shape": "mesh", "vertices": vertices, "faces": faces, "cavity": cavity}

    ball, half = (sphere(0.03, sides).triangles + PLACE + [0.04, 0, 0] for sides in (700, 494))
    heights = np.linspace(0.02, 0.2, 500)[:, None, None]
    pipe = skin(np.pad(0.02 * circle(490), [(0, 0), (0, 1)]) + heights * [0, 0, 1]).triangles
    return {
        "A closed sphere": mesh(ball),
        "Two that overlap": mesh(np.vstack([half, half + 0.01])),
        "A doubled one": mesh(np.vstack([half, half[:, ::-1]])),
        "Copies of one triangle": mesh(np.tile(ball[5000], (len(ball), 1, 1))),
        "An open tube around the robot": mesh(pipe, cavity=True),
    }


if __name__ == "__main__":
    cost({"shape": "points", "points": [PLACE.tolist()]})
    table(["A million points", "Load and index", "Clearance"], rows(clouds()))
    table(["490,000 triangles", "Load and index", "Clearance"], rows(meshes()))
