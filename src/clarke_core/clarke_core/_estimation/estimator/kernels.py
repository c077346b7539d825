"""The kernels of a step, beside the model's own. Without numba they run as they are."""

import numpy as np

from clarke_core._estimation.estimator.belief import BEST, absorb, choose_best, inner
from clarke_core._estimation.estimator.process import learn, predict
from clarke_core._estimation.estimator.sensing import MOST_ROWS, sense
from clarke_core._models.arcs import tip
from clarke_core._robot import Array


def predicted(
    belief: Array, table: Array, seconds: float, joints: Array, is_read: bool, is_driven: bool
) -> Array:
    """Return the belief after `predict`."""
    later = belief.copy()
    predict(later, table, seconds, joints, is_read, is_driven)
    return later


def sensed(
    pieces: Array,
    channels: Array,
    mounts: Array,
    readings: Array,
    linear: tuple[Array, Array, Array],
) -> Array:
    """Return the rows of `sense`."""
    size, count = linear[2].shape
    rows = np.zeros((MOST_ROWS * len(channels), count + 2))
    work = np.empty(size), np.empty((6, size)), np.empty((6, count))
    return rows[: sense(pieces, channels, mounts, readings, linear, work, rows)]


def corrected(
    prior: Array, table: Array, rows: Array, pieces: Array, linear: tuple[Array, Array, Array]
) -> tuple[Array, float, Array, Array]:
    """Return the belief after the rows, their χ², and the outputs and the tip at its BEST."""
    belief = prior.copy()
    misfit = absorb(belief, rows)
    if len(rows):
        choose_best(belief, True)
        learn(belief, table)
    point, outputs, rates = linear
    change, moved, pose = belief[BEST] - point, outputs.copy(), np.empty((4, 4))
    for j in range(len(moved)):
        moved[j] += inner(rates[j], change)
    tip(pieces, pieces, moved, pose)
    return belief, misfit, moved, pose
