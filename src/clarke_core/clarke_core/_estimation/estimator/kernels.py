"""The kernels of a step, beside the model's own. Without numba they run as they are."""

import numpy as np

from clarke_core._estimation.estimator.belief import BEST, absorb, add_to, choose_best, inner, worth
from clarke_core._estimation.estimator.damping import add_damping
from clarke_core._estimation.estimator.process import learn, loosen, predict
from clarke_core._estimation.estimator.sensing import MOST_ROWS, sense
from clarke_core._models.arcs import tip
from clarke_core._robot import Array


def predicted(belief: Array, table: Array, seconds: float, joints: Array, is_driven: bool) -> Array:
    """Return the belief after `predict`."""
    later = belief.copy()
    predict(later, table, seconds, joints, is_driven)
    return later


def distance(change: Array, rates: Array, turns: Array, gauge: Array) -> float:
    """Return what a change of the states is worth in rad."""
    moved = np.empty(len(rates))
    for j in range(len(rates)):
        moved[j] = inner(rates[j], change)
    return worth(change, moved, turns, gauge)


def sensed(
    point: Array,
    answer: Array,
    selector: Array,
    errors: Array,
    table: Array,
    pieces: Array,
    loaded: int,
    channels: Array,
    mounts: Array,
    readings: Array,
    is_driven: bool,
) -> tuple[Array, Array, Array]:
    """Return the outputs at the states `point`, their rates, and the rows of `sense`.

    `answer` is the model's there. `selector`, `errors` and `table` are those of `States`.
    """
    (size, count), outputs, rates = errors.shape, answer[0].copy(), errors.copy()
    for j in range(size):
        outputs[j] += inner(errors[j], point)
    for k in range(len(selector)):
        for i in range(count):
            if selector[k, i]:
                add_to(rates[:, i], selector[k, i], answer[1 + k])
    rows = np.zeros((MOST_ROWS * len(channels), count + 2))
    work = np.empty(size), np.empty((6, size)), np.empty((6, count))
    if is_driven:  # Only joints tell the speed well enough.
        add_damping(table, pieces, loaded, answer, (point, outputs, rates), work)
    used = sense(pieces, channels, mounts, readings, (point, outputs, rates), work, rows)
    return outputs, rates, rows[:used]


def corrected(
    prior: Array,
    table: Array,
    pieces: Array,
    turns: Array,
    gauge: Array,
    point: Array,
    outputs: Array,
    rates: Array,
    rows: Array,
) -> tuple[Array, float, Array, Array, float]:
    """Return what a `Fit` holds but its `Linear`, whose fields are the last arguments."""
    belief, misfit = prior.copy(), absorb(prior.copy(), rows)
    if len(rows):
        loosen(belief, table)
        absorb(belief, rows)
        choose_best(belief, True)
        learn(belief, table)
    change, moved, pose = belief[BEST] - point, outputs.copy(), np.empty((4, 4))
    for j in range(len(moved)):
        moved[j] += inner(rates[j], change)
    tip(pieces, pieces, moved, pose)
    return belief, misfit, moved, pose, worth(change, moved - outputs, turns, gauge)
