"""Paths to follow, and how far a body is from one. Nothing here comes from the planner."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from clarke_core._robot import Array

LENGTH = 0.3  # m, of the robot. Each path begins at its tip when it is straight.
KINDS = ("c", "s", "spatial")
_STEPS = 6000  # In which a curve is integrated.
_STATIONS = np.linspace(0, 1, 101)  # The fractions of the entered body that are measured.
_SKIPPED = 0.2  # Of the way, before the mean begins.


@dataclass(frozen=True)
class Score:
    """In m. The tip's distance includes that between its last place and the path's end."""

    mean: float
    worst: float
    tip: float
    steps: Array  # The worst deviation of each step.


def read_paths(file: Path) -> list[Array]:
    return [np.array(entry["points"]) for entry in json.loads(file.read_text())]


def random_paths(seed: int, count: int) -> list[Array]:
    """Return paths of 270 mm and 61 points, of each kind in turn."""
    rng = np.random.default_rng(seed)
    return [random_path(rng, KINDS[i % 3], 0.27, 61) for i in range(count)]


def random_path(rng: np.random.Generator, kind: str, length: float, points: int) -> Array:
    """A C bends one way, and an S there and back, each in a plane. The third kind is a helix.

    The ranges give each kind about the mean curvature [1/m] and twist [rad] of the stored paths.
    """
    phase, plane = np.linspace(0, length / 0.27, _STEPS), np.full(_STEPS, rng.uniform(0, 2 * np.pi))
    if kind == "c":
        curvature = rng.uniform(4, 9) * (1 + rng.uniform(-0.4, 0.4) * np.cos(np.pi * phase))
    elif kind == "s":
        curvature = rng.uniform(9, 17) * np.cos(rng.uniform(3, 4.4) * phase)
    else:
        curvature = np.full(_STEPS, rng.uniform(7, 9.5))
        plane += rng.choice([-1, 1]) * rng.uniform(2.1, 4.6) * phase
    step = length / _STEPS
    axes = np.column_stack([-np.sin(plane), np.cos(plane), np.zeros(_STEPS)])
    frame, tangents = np.eye(3), []
    for half in Rotation.from_rotvec(axes * curvature[:, None] * step / 2).as_matrix():
        tangents.append((frame @ half)[:, 2])
        frame = frame @ half @ half
    curve = np.cumsum([(0, 0, LENGTH), *(step * np.array(tangents))], axis=0)
    return spaced(curve, np.linspace(0, length, points))


def depths(line: Array) -> Array:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def spaced(line: Array, places: Array) -> Array:
    """Return the points at these distances along a line."""
    return np.column_stack([np.interp(places, depths(line), column) for column in line.T])


def score(path: Array, bodies: Array) -> Score:
    """Judge backbones (steps, points, 3), which run from the base to the tip.

    As much of a body has entered as its tip is deep in the path. Each step counts in the mean by
    the way that it covers, so the timing plays no part.
    """
    tips, entered = _nearest(path, bodies[:, -1])
    inside = [
        spaced(body[::-1], depth * _STATIONS) for body, depth in zip(bodies, entered, strict=True)
    ]
    distances = _nearest(path, np.array(inside))[0]
    weights = np.abs(np.gradient(entered)) * (entered >= _SKIPPED * depths(path)[-1])
    return Score(
        float(np.average(distances.mean(axis=1), weights=weights)),
        distances.max(),
        max(tips.max(), float(np.linalg.norm(bodies[-1, -1] - path[-1]))),
        distances.max(axis=1),
    )


def _nearest(path: Array, points: Array) -> tuple[Array, Array]:
    """Return the distances of points (..., 3) from an evenly spaced path, and their depths."""
    corners = KDTree(path).query(points)[1]
    legs = np.clip([corners - 1, corners], 0, len(path) - 2)
    ways, offsets = path[legs + 1] - path[legs], points - path[legs]
    shares = np.clip((offsets * ways).sum(axis=-1) / (ways**2).sum(axis=-1), 0, 1)
    distances = np.linalg.norm(offsets - shares[..., None] * ways, axis=-1)
    places = np.where(distances[0] < distances[1], *(legs + shares))
    return distances.min(axis=0), np.interp(places, np.arange(len(path)), depths(path))
