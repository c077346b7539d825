"""A cubic spline near noisy points, with a penalty on its third differences: a P-spline.

So it costs to change the curvature, but not to have one. The penalty's weight is the one that
makes the points most likely, by their restricted likelihood.
"""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._robot import Array

_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_THIRD = np.array([-1.0, 3.0, -3.0, 1.0])
_PENALTIES = 4.0 ** np.arange(-5, 16)
_BLOCK = 12


@dataclass(frozen=True)
class SmoothingSpline:
    """Its argument runs from 0 to the number of its pieces."""

    controls: Array  # (pieces + 3, 3)
    noise: float  # The standard deviation of the points, across the spline.

    def at(self, places: Array) -> Array:
        columns, shares = _basis(places, len(self.controls) - 3)
        return np.asarray(np.einsum("nk,nki->ni", shares, self.controls[columns]))


def fit_spline(
    places: Array, points: Array, weights: Array, pieces: int, most_noise: float
) -> SmoothingSpline:
    """Fit `points` (n, 3) at `places` (n,). A weight of 1 is that of an independent point."""
    size = pieces + 3
    columns, shares = _basis(places, pieces)
    weighted = weights[:, None] * shares
    sums = [np.bincount(columns.ravel(), (weighted * x[:, None]).ravel(), size) for x in points.T]
    data = _bands(columns, weighted, shares, size)
    thirds = np.tile(_THIRD, (pieces, 1))
    bending = _bands(np.arange(pieces)[:, None] + np.arange(4), thirds, thirds, size)
    penalties = _PENALTIES * weights.sum() / size
    targets = np.column_stack(sums)
    controls, log_determinants = _solve(data + penalties[:, None, None] * bending, targets)
    # The misfits are counted from the closest fit, as their own sums would cancel.
    closest = SmoothingSpline(controls[0], 0.0)
    least = weights @ ((points - closest.at(places)) ** 2).sum(axis=1)
    changes, bends = controls - controls[0], np.diff(controls, 3, axis=1)
    misfits = least + penalties * (bends**2).sum(axis=(1, 2))
    misfits -= 2 * penalties[0] * ((bends - bends[0]) * bends[0]).sum(axis=(1, 2))
    for k in range(4):
        products = (changes[:, k:] * changes[:, : size - k]).sum(axis=2)
        misfits += (2 if k else 1) * products @ data[: size - k, k]
    # The places leave no error along the spline, so there are two directions of it.
    count = max(weights.sum() - 3, 1)
    variances = np.clip(misfits / (2 * count), 1e-30, most_noise**2)
    costs = misfits / (2 * variances) + count * np.log(variances)
    best = int(np.argmin(costs + log_determinants - pieces * np.log(penalties)))
    return SmoothingSpline(controls[best], math.sqrt(variances[best]))


def _basis(places: Array, pieces: int) -> tuple[Array, Array]:
    """Return the four controls (n, 4) of each place, and their shares."""
    piece = places.astype(int).clip(0, pieces - 1)
    return piece[:, None] + np.arange(4), np.vander(places - piece, 4, increasing=True) @ _BASIS


def _bands(columns: Array, left: Array, right: Array, size: int) -> Array:
    """Return the diagonal (size, 4) and the three below it, of the sum of the rows' products."""
    bands = np.zeros((size, 4))
    for k in range(4):
        products = left[:, : 4 - k] * right[:, k:]
        bands[:, k] = np.bincount(columns[:, : 4 - k].ravel(), products.ravel(), size)
    return bands


def _solve(bands: Array, targets: Array) -> tuple[Array, Array]:
    """Solve symmetric systems (m, size, 4) block by block. Also return their log-determinants."""
    count, size, _ = bands.shape
    blocks = -(-size // _BLOCK)
    # Each block's rows hold its own columns, the next three, and the targets.
    padded = np.tile(np.eye(1, 7), (count, blocks * _BLOCK, 1))
    padded[:, :size, :4], padded[:, :size, 4:] = bands, targets
    padded = padded.reshape(count, blocks, _BLOCK, 7)
    rows, i = np.zeros((count, blocks, _BLOCK, _BLOCK + 6)), np.arange(_BLOCK)
    rows[..., -3:] = padded[..., 4:]
    for k in range(4):
        rows[..., i, i + k] = padded[..., k]
        rows[..., i[k:], i[: _BLOCK - k]] = padded[..., : _BLOCK - k, k]
    steps, carried = [], np.zeros((count, 3, 6))
    for block in rows.swapaxes(0, 1):
        block[:, :3, :3] -= carried[..., :3]
        block[:, :3, -3:] -= carried[..., 3:]
        steps.append(np.linalg.solve(block[..., :_BLOCK], block[..., _BLOCK:]))
        carried = block[..., _BLOCK:-3].swapaxes(1, 2) @ steps[-1]
    solved = [np.zeros((count, 3, 3))]
    for step in reversed(steps):
        solved.append(step[..., 3:] - step[..., :3] @ solved[-1][:, :3])
    log_determinants = np.linalg.slogdet(rows[..., :_BLOCK])[1].sum(axis=1)
    return np.concatenate(solved[:0:-1], axis=1)[:, :size], log_determinants
