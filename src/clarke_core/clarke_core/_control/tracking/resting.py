"""Tells when a robot has come to rest, from the noisy measurements of its joints or its marker."""

import numpy as np

from clarke_core._robot import Array

LEAST_SAMPLES = 6


def is_steady(values: Array, slack: float) -> bool:
    """Tell whether the rows of `values`, in order, differ only by their noise and by `slack`.

    The noise shows in the steps between neighbours, which a drift or a swing hardly changes.
    """
    if len(values) < LEAST_SAMPLES:
        return False
    noise = np.median(np.abs(np.diff(values, 2, axis=0)), axis=0) / 1.65  # Its standard deviation.
    thirds = np.array([part.mean(axis=0) for part in np.array_split(values, 3)])
    return bool((np.ptp(thirds, axis=0) <= slack + 4 * noise / np.sqrt(len(values) / 3)).all())


def mean_quaternion(quaternions: Array) -> Array:
    """Return the mean of x, y, z, w (n, 4). It is NaN unless they are measured orientations.

    A tracker of points may fill a pose with zeros, or with the identity.
    """
    is_unit = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.01
    measured = quaternions[is_unit & quaternions[:, :3].any(axis=1)]
    if not len(measured):
        return np.full(4, np.nan)
    mean = np.sign(measured @ measured[0]) @ measured
    return np.asarray(mean / np.linalg.norm(mean))
