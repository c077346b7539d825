"""A path in space, as the straight legs between its points. A *depth* is a length along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.centre_lines.denoising import denoised
from clarke_core._robot import Array, as_points

_SAME = 1e-9  # m. Points nearer than this are one point, given twice.
_FLAT = 2e-6  # Of the length. A point so near the line between its neighbours adds nothing.
_TIE = 0.25  # Of the length of a heading, in `nearest`.
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class CentreLine:
    points: Array  # (n, 3): at least two, and none twice in a row.
    noise: float = 0.0  # m, of the points that it was made from.

    @cached_property
    def depths(self) -> Array:
        return ways_along(self.points)

    @property
    def length(self) -> float:
        return float(self.depths[-1])

    def at(self, depths: ArrayLike) -> Array:
        """Return the points (..., 3). Beyond its ends, the line goes straight on."""
        leg = self._leg(depths)
        return np.asarray(
            self.points[leg] + (depths - self.depths[leg])[..., None] * self._headings[leg]
        )

    def heading(self, depths: ArrayLike) -> Array:
        return np.asarray(self._headings[self._leg(depths)])

    def offsets(self, points: Array, depths: Array) -> Array:
        """Return the steps aside from the line to `points` (k, n, 3), which are near `depths` (n,).

        All k of them count from the leg that is nearest to the first.
        """
        leg = self._leg(depths)
        along = ((points[0] - self.points[leg]) * self._headings[leg]).sum(axis=1)
        leg = self._leg(self.depths[leg] + along)
        steps, headings = points - self.points[leg], self._headings[leg]
        return np.asarray(steps - np.einsum("kij,ij->ki", steps, headings)[..., None] * headings)

    def between(self, first: float, last: float) -> Array:
        """Return the points of the part between two depths."""
        inside = (self.depths > first) & (self.depths < last)
        return distinct(np.vstack([self.at(first), self.points[inside], self.at(last)]))

    def nearest(self, points: Array, headings: Array | None = None) -> tuple[Array, Array]:
        """Return the depth (...,) that is nearest to each of `points` (..., 3), and its distance.

        Where the line passes twice, `headings` (..., 3) tell which pass is meant: their length is
        the distance that the right direction is worth. Among equals, the first pass counts.
        """
        flat = points.reshape(-1, 3)
        legs = np.empty(len(flat), dtype=int)
        for first in range(0, len(flat), _CHUNK):
            own = slice(first, first + _CHUNK)
            legs[own] = self._nearest_legs(
                flat[own], None if headings is None else headings.reshape(-1, 3)[own]
            )
        along = ((flat - self.points[legs]) * self._headings[legs]).sum(axis=1)
        depths = np.clip(self.depths[legs] + along, self.depths[legs], self.depths[legs + 1])
        distances = np.linalg.norm(flat - self.at(depths), axis=1)
        return depths.reshape(points.shape[:-1]), distances.reshape(points.shape[:-1])

    @cached_property
    def _headings(self) -> Array:
        return np.asarray(np.diff(self.points, axis=0) / np.diff(self.depths)[:, None])

    def _leg(self, depths: ArrayLike) -> Array:
        return self.depths[1:-1].searchsorted(depths, "right")

    def _nearest_legs(self, points: Array, headings: Array | None) -> Array:
        middle = points.mean(axis=0)
        reach = 2 * np.linalg.norm(points - middle, axis=1).max()
        reach += 0 if headings is None else 2 * np.linalg.norm(headings, axis=1).max()
        rough = np.sqrt(self._squares(middle[None], middle, slice(None))[0])
        (near,) = np.nonzero(rough <= rough.min() + reach + _SAME)
        squares = self._squares(points, middle, near)
        if headings is not None:
            # Each pass has one leg that is nearer than its neighbours.
            sides = np.pad(squares, ((0, 0), (1, 1)), constant_values=np.inf)
            is_pass = squares <= np.minimum(sides[:, :-2], sides[:, 2:])
            costs = np.where(is_pass, np.sqrt(squares) - headings @ self._headings[near].T, np.inf)
            leeway = _TIE * np.linalg.norm(headings, axis=1)
            squares = costs > (costs.min(axis=1) + leeway)[:, None]
        return np.asarray(near[squares.argmin(axis=1)])

    def _squares(self, points: Array, origin: Array, legs: Array | slice) -> Array:
        """Return the squared distances (points, legs). An `origin` nearby spares them rounding."""
        own, starts = points - origin, self.points[:-1][legs] - origin
        headings = self._headings[legs]
        along = own @ headings.T - (starts * headings).sum(axis=1)
        inside = along.clip(0, np.diff(self.depths)[legs])
        squares = (own**2).sum(axis=1)[:, None] - 2 * own @ starts.T + (starts**2).sum(axis=1)
        return np.asarray(np.maximum(squares + inside * (inside - 2 * along), 0))


def as_centre_line(path: ArrayLike | CentreLine) -> CentreLine:
    """Return the user's points (n, 3) as a line: without repeats and without noise."""
    if isinstance(path, CentreLine):
        return path
    if len(points := distinct(as_points(path, "path"))) < 2:
        raise ClarkeError("a path needs two different points, but it has 1")
    points, noise = denoised(points)
    return CentreLine(_thinned(distinct(points)), noise)


def ways_along(points: Array) -> Array:
    """Return the way (..., n) from the first of `points` (..., n, size) to each."""
    ways = np.zeros(points.shape[:-1])
    legs = points[..., 1:, :] - points[..., :-1, :]
    np.cumsum(np.sqrt((legs * legs).sum(axis=-1)), axis=-1, out=ways[..., 1:])
    return ways


def distinct(points: Array) -> Array:
    return np.asarray(points[np.diff(ways_along(points), prepend=-1) > _SAME])


def _thinned(points: Array) -> Array:
    """Leave out the points that add nothing, so that a dense path costs no more than its shape."""
    flat, count = _FLAT * ways_along(points)[-1], 0
    while len(points) != count:
        count, before, after = len(points), points[:-2:2], points[2::2]
        early, late = points[1:-1:2] - before, after - points[1:-1:2]
        areas = np.linalg.norm(np.cross(early, late), axis=1)
        is_flat = areas < flat * np.linalg.norm(after - before, axis=1)
        points = np.delete(points, 1 + 2 * np.flatnonzero(is_flat & ((early * late).sum(1) > 0)), 0)
    return points
