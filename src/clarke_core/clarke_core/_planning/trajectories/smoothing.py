"""Takes the noise out of a recording, whose every wiggle would otherwise need time to follow."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from clarke_core._planning.trajectories.bounds import Envelope
from clarke_core._planning.trajectories.corridor import travels
from clarke_core._robot import Array, Robot, clamp

SMOOTHING = 2.5e-4  # m by which a point of a segment may be moved, by default.
_FEWEST = 20  # Points in a row make a recording, if none is more than
_SPARSEST = 0.25  # s after the last.
_WIDTHS = 0.05 * 1.5 ** np.arange(8)  # s to each side.
_HARMLESS = 0.4  # Share of the limits that noise may take.
_BLOCK = 256


def smooth(
    robot: Robot, limits: Envelope, times: Array, points: Array, tolerance: float
) -> tuple[Array, float]:
    """Return `points` (n, dof) with their noisy stretches smoothed, and the most that one moved.

    The ends of each stretch stay, and no segment is moved by more than `tolerance` [m].
    """
    result = points.copy()
    for run in _recordings(times):
        t, raw = times[run], points[run]
        if not tolerance or not _is_noisy(limits, t, raw):
            continue
        load = _load(limits, t, raw)
        for width in _WIDTHS[(np.median(np.diff(t)) < _WIDTHS) & (t[-1] - t[0] > _WIDTHS)]:
            change = clamp(robot, raw + _blur(t, raw, width)) - raw
            sizes = _sizes(robot, change)
            softer = _load(limits, t, raw + change)
            # What does not fit the tolerance, or does not go away, is the motion itself.
            if (sizes > tolerance).any(axis=1).mean() > 0.1 or softer > 0.9 * load:
                break
            result[run], load = raw + change / np.maximum(sizes / tolerance, 1), softer
            if load < _HARMLESS:
                break
    return result, float(_sizes(robot, result - points).max())


def _recordings(times: Array) -> Iterator[slice]:
    edges = [0, *(np.flatnonzero(np.diff(times) > _SPARSEST) + 1), len(times)]
    return (slice(a, b) for a, b in pairwise(edges) if b - a >= _FEWEST)


def _kinks(times: Array, points: Array) -> Array:
    """Return the change of slope at each inner point."""
    return np.diff(np.diff(points, axis=0) / np.diff(times)[:, None], axis=0)


def _pushes(times: Array, points: Array) -> Array:
    return np.asarray(_kinks(times, points) / ((times[2:] - times[:-2]) / 2)[:, None])


def _load(limits: Envelope, times: Array, points: Array) -> float:
    """Return about what share of the acceleration and jerk limits the points ask for."""
    pushes = _pushes(times, points)
    jerks = np.diff(pushes, axis=0) / np.diff(times[1:-1])[:, None]
    return float(max(np.abs(pushes @ limits.rates[1]).max(), np.abs(jerks @ limits.rates[2]).max()))


def _is_noisy(limits: Envelope, times: Array, points: Array) -> bool:
    """Noise turns back at the next point, again and again. A curve goes on, and a step is over."""
    pushes = _pushes(times, points) @ limits.rates[1]
    agreement = (pushes[1:] * pushes[:-1]).sum(axis=1)
    return bool(
        agreement.sum() < -0.2 * (pushes**2).sum()
        and (agreement < 1e-4 * agreement.min()).sum() >= _FEWEST / 4
        and _load(limits, times, points) > _HARMLESS
    )


def _blur(times: Array, points: Array, width: float) -> Array:
    """Return what a raised cosine of `width` [s] to each side adds to the polyline at its points.

    Each kink adds a known bump, so the times need not be even. The polyline is mirrored through
    its ends, which keeps them in place.
    """
    inner, kinks = times[1:-1], _kinks(times, points)
    inner = np.concatenate([2 * times[0] - inner[::-1], inner, 2 * times[-1] - inner[::-1]])
    kinks = np.vstack([-kinks[::-1], kinks, -kinks[::-1]])
    change = np.zeros_like(points)
    for first in range(1, len(times) - 1, _BLOCK):
        rows = slice(first, min(first + _BLOCK, len(times) - 1))
        near = slice(*inner.searchsorted(times[rows][[0, -1]] + [-width, width]))
        z = np.minimum(np.abs(times[rows, None] - inner[near]) / width, 1)
        bumps = (1 - z) ** 2 / 4 - (1 + np.cos(np.pi * z)) / (2 * np.pi**2)
        change[rows] = width * bumps @ kinks[near]
    return change


def _sizes(robot: Robot, change: Array) -> Array:
    """Return for each coordinate (n, dof) how far its segment or axis moves [m]."""
    sizes = change * travels(robot)
    for _, _, own in robot._parts:
        sizes[:, own] = np.linalg.norm(sizes[:, own], axis=1, keepdims=True)
    return np.asarray(sizes)
