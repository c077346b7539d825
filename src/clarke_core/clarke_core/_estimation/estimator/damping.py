"""What damping adds to the static model of a moving robot. numba compiles it.

Two states before the force say how much. The tensions lead their static values by a time, and a
drag pulls at the load's place, against its motion.
"""

from clarke_core._estimation.estimator.belief import add_to, fill, inner
from clarke_core._estimation.estimator.process import RATE, UNGROUPED
from clarke_core._models.arcs import jacobian
from clarke_core._robot import Array


def add_damping(
    table: Array,
    pieces: Array,
    loaded: int,
    answer: Array,
    linear: tuple[Array, Array, Array],
    work: tuple[Array, Array, Array],
) -> None:
    """Add it to the outputs and their rates. The load is at the end of so many `loaded` pieces."""
    (point, outputs, rates), (changes, by_arcs, _) = linear, work
    inputs, lead, drag = len(answer) - 4, len(point) - UNGROUPED, len(point) - UNGROUPED + 1
    fill(changes, 0.0)
    for k in range(inputs):
        add_to(changes, table[RATE, k] * point[inputs + k], answer[1 + k])
    jacobian(pieces[:loaded], pieces, outputs, by_arcs[:, : 4 * loaded])
    for i in range(3):
        speed = inner(by_arcs[i, : 4 * loaded], changes[: 4 * loaded])
        add_to(rates[:, drag], -speed, answer[1 + inputs + i])
    add_to(outputs, point[drag], rates[:, drag])
    for j in range(4 * len(pieces), len(outputs)):
        rates[j, lead] = changes[j]
        outputs[j] += point[lead] * changes[j]
        for k in range(inputs):
            rates[j, inputs + k] = point[lead] * table[RATE, k] * answer[1 + k, j]
