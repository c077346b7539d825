"""True curves, and their points as people measure them. All are in m."""

import numpy as np

LENGTH = 0.27
DEPTHS = np.linspace(0, LENGTH, 2701)


def true_curve(rng, kind="smooth", curvature=20.0):
    """Return its points at DEPTHS. Its curvature changes smoothly, or from arc to arc."""
    if kind == "smooth":
        waves = np.sin(
            DEPTHS[:, None, None] * rng.uniform(5, 45, (2, 3)) + rng.uniform(0, 7, (2, 3))
        )
        bends = waves.sum(axis=2)
    else:
        bends = rng.normal(size=(4, 2))[(3.999 * DEPTHS / LENGTH).astype(int)]
    bends *= curvature / np.linalg.norm(bends, axis=1).max()
    pitch, yaw = np.cumsum(bends, axis=0).T * DEPTHS[1]
    headings = np.column_stack(
        [np.sin(yaw) * np.cos(pitch), np.sin(pitch), np.cos(yaw) * np.cos(pitch)]
    )
    return np.cumsum(headings, axis=0) * DEPTHS[1] + (0, 0, 0.3)


def at(curve, depths):
    """Between its points, by the parabola through three of them."""
    i = np.round(depths / DEPTHS[1]).astype(int).clip(1, len(DEPTHS) - 2)
    u = (depths / DEPTHS[1] - i)[:, None]
    a, b, c = curve[i - 1], curve[i], curve[i + 1]
    return b + u * (c - a) / 2 + u**2 * (a - 2 * b + c) / 2


def even(rng, spacing):
    return np.linspace(0, LENGTH, round(LENGTH / spacing) + 1)


def uneven(rng, spacing):
    depths = np.cumsum([0, *rng.exponential(size=round(LENGTH / spacing))])
    return depths * LENGTH / depths[-1]


def pausing(rng, spacing):
    depths = even(rng, spacing)
    pauses = np.repeat([0, *rng.choice(depths, 3), LENGTH], len(depths) // 3)
    return np.sort(np.concatenate([depths, pauses]))


def backtracking(rng, spacing):
    depths = even(rng, spacing)
    for turn in (0.2, 0.15, 0.06):
        i = np.searchsorted(depths[: round(0.21 / spacing)], turn + rng.uniform(-0.005, 0))
        back = np.linspace(0, 0.003, max(2, round(0.003 / spacing)))
        depths = np.insert(depths, i + 1, depths[i] - np.concatenate([back[1:], back[-2:0:-1]]))
    return depths


def without_repeats(points):
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]


def staircase(curve, voxel):
    return without_repeats(np.round(curve / voxel) * voxel)


def length_of(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


def distances(points, curve):
    """Return each point's distance from a polyline."""
    legs, offsets = np.diff(curve, axis=0), points[:, None] - curve[:-1]
    shares = ((offsets * legs).sum(axis=2) / (legs**2).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1)


def sharpest_curvature(points):
    legs = np.diff(points, axis=0)
    sizes = np.linalg.norm(legs, axis=1)
    turns = np.linalg.norm(np.diff(legs / sizes[:, None], axis=0), axis=1)
    return (2 * turns / (sizes[1:] + sizes[:-1])).max()
