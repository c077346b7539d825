"""Triangles as pixels with a depth. matplotlib sorts whole objects, so it hides the wrong ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clarke_core._robot import Array

_BATCH = 2_000_000  # Pixels at a time.


@dataclass(frozen=True, eq=False)
class Camera:
    """A parallel projection to a square picture, whose row 0 is at the bottom."""

    axes: Array  # (3, 3): to the right, upward, and toward the eye.
    corner: Array  # (2,) m: the lower left one, along the first two axes.
    width: float  # m
    pixels: int

    @classmethod
    def around(cls, points: Array, angles: Array, pixels: int) -> "Camera":
        """Look at all of `points` (n, 3) from an azimuth and an elevation [rad]."""
        azimuth, elevation = angles
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        level = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        eye = np.cos(elevation) * level + [0, 0, np.sin(elevation)]
        axes = np.array([right, np.cross(eye, right), eye])
        seen = points @ axes[:2].T
        width = 1.06 * float(np.ptp(seen, axis=0).max())
        return cls(axes, (seen.min(axis=0) + seen.max(axis=0) - width) / 2, width, pixels)

    def project(self, points: Array) -> Array:
        """Return (..., 3): the column and the row, whole at a pixel's middle, and the nearness."""
        seen: Array = points @ self.axes.T
        seen[..., :2] = (seen[..., :2] - self.corner) * (self.pixels / self.width) - 0.5
        return seen

    def points(self, pixels: Array, nearness: Array) -> Array:
        """Undo `project` for pixels that are counted row by row."""
        places = np.column_stack(np.divmod(pixels, self.pixels)[::-1]) + 0.5
        seen = np.column_stack([self.corner + places * (self.width / self.pixels), nearness])
        return np.asarray(seen @ self.axes)


def nearest(camera: Camera, triangles: Array) -> tuple[Array, Array]:
    """Return each pixel's nearness (or -inf), and which of `triangles` (n, 3, 3) it shows."""
    nearness, owners = np.full(camera.pixels**2, -np.inf), np.zeros(camera.pixels**2, dtype=int)
    for pixels, near, sources in _fragments(camera.project(triangles), camera.pixels):
        np.maximum.at(nearness, pixels, near)
        wins = near == nearness[pixels]
        owners[pixels[wins]] = sources[wins]
    return nearness, owners


def _fragments(corners: Array, size: int) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the pixels within projected triangles, with their nearness and their triangle."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    (facing,) = np.nonzero(np.abs(normals[:, 2]) > 1e-9)
    corners, slopes = corners[facing], -normals[facing, :2] / normals[facing, 2:]
    heights = corners[..., 1]
    owners, rows = _spread(*_between(heights.min(axis=1), heights.max(axis=1), size))
    start, end = corners[owners], np.roll(corners, 1, axis=1)[owners]
    crosses = (start[..., 1] <= rows[:, None]) != (end[..., 1] <= rows[:, None])
    share = (rows[:, None] - start[..., 1]) / np.where(crosses, (end - start)[..., 1], 1)
    x = start[..., 0] + share * (end - start)[..., 0]
    left, right = np.where(crosses, x, size).min(axis=1), np.where(crosses, x, -1).max(axis=1)
    firsts, counts = _between(left, right, size)
    slopes, (x0, y0, z0) = slopes[owners], start[:, 0].T
    at_zero = z0 - slopes[:, 0] * x0 + slopes[:, 1] * (rows - y0)
    for part in np.array_split(np.arange(len(rows)), 1 + counts.sum() // _BATCH):
        spans, columns = _spread(firsts[part], counts[part])
        spans = part[spans]
        near = at_zero[spans] + slopes[spans, 0] * columns
        yield rows[spans] * size + columns, near, facing[owners[spans]]


def _between(low: Array, high: Array, size: int) -> tuple[Array, Array]:
    """Return the first pixel from `low` on, and how many there are before `high`."""
    first, end = np.ceil(np.clip([low, high], 0, size)).astype(int)
    return first, np.maximum(end - first, 0)


def _spread(firsts: Array, counts: Array) -> tuple[Array, Array]:
    """Return every number of some ranges, after the range that each is from."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(counts) + counts)[owners]
