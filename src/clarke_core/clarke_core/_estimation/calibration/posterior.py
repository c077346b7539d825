"""How well a log determines parameters, from the Jacobian of its weighted residuals.

A Jacobian is (numbers, parameters), by one prior spread of each parameter.
"""

import numpy as np

from clarke_core._robot import Array


def noise_factor(jacobian: Array) -> float:
    """Return the size of a fit's misses over that of the noise, some of which the fit absorbs.

    Each well-determined parameter uses up one of the numbers. Without this, a short log would seem
    free of noise, and the prior would count for nothing.
    """
    strengths = np.linalg.eigvalsh(jacobian.T @ jacobian).clip(0)
    numbers, low, high = max(int(jacobian.any(axis=1).sum()), 1), 0.0, 1.0
    for _ in range(30):
        square = (low + high) / 2
        used = np.sum(1 - 1 / (1 + square * strengths))
        low, high = (square, high) if square < 1 - used / numbers else (low, square)
    return float(np.sqrt(high))


def row_worth(misses: Array, poses: Array) -> float:
    """Return the share of an independent row that each is worth, given weighted misses (rows, n).

    Neighbours and repeats of a pose miss alike where the model is at fault, and not the noise.
    """
    misses = misses[np.argsort(poses, kind="stable")]
    size = max(np.sum(misses**2), len(misses))  # Smaller misses are only rounding.
    alike = np.clip(np.sum(misses[1:] * misses[:-1]) / size, 0, 0.95)
    return float((1 - alike) / (1 + alike))


def channel_worth(misses: Array) -> float:
    """Do the same for channels (rows, channels, 3), such as markers that all miss one bend."""
    columns = np.swapaxes(misses, 0, 1).reshape(misses.shape[1], -1)
    units = columns / np.linalg.norm(columns, axis=1, keepdims=True).clip(1e-100)
    return float(len(units) / max(np.sum((units @ units.T) ** 2), len(units)))


def covariance(jacobian: Array, worth: float) -> Array:
    """Return that of the parameters, in prior spreads, if each number has that `worth`."""
    strengths, directions = np.linalg.eigh(jacobian.T @ jacobian * worth)
    return np.asarray(directions / (1 + strengths.clip(0)) @ directions.T)
