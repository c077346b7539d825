"""The linear maps between joints and coordinates, as one small matrix for each part.

A sweep goes from the base to the tip, so its cost grows only with the number of parts. With coupled
routing it carries the bends that later joints feel: the sum of all so far, and then that of each
segment that some `through` names.
"""

from collections.abc import Callable

import numpy as np

from clarke_core._robot.robot import Part, Robot
from clarke_core._robot.routing import holes_in
from clarke_core._robot.segment import Segment
from clarke_core._robot.vectors import Array, all_finite

# Rows of a batch that are transformed together, so that the columns of a part stay in the cache.
_BLOCK = 500

# The columns that it reads and those that it fills, and the matrix from [carried, read] to
# [carried, filled].
_Step = tuple[slice, slice, Array]


def sweep(robot: Robot, name: str, values: Array, refuse: Callable[[], object]) -> Array:
    """Apply encode, decode, route or unroute to `values` (..., n).

    `refuse` is called at a value that is not finite, which spares a pass through all the memory.
    """
    if (key := (sweep, name)) not in robot._memo:
        robot._memo[key] = _steps(robot, name)
    carried, steps = robot._memo[key]
    result = np.empty((*values.shape[:-1], steps[-1][1].stop))
    if values.ndim == 1:
        if not all_finite(values):
            refuse()
        _run(steps, np.zeros(carried), values, result)
        return result
    sources, targets = values.reshape(-1, values.shape[-1]), result.reshape(-1, result.shape[-1])
    for start in range(0, len(sources), _BLOCK):
        block = np.ascontiguousarray(sources[start : start + _BLOCK].T)
        if not np.isfinite(block).all():
            refuse()
        filled = np.empty((targets.shape[1], block.shape[1]))
        _run(steps, np.zeros((carried, block.shape[1])), block, filled)
        targets[start : start + _BLOCK] = filled.T
    return result


def _run(steps: list[_Step], carry: Array, source: Array, target: Array) -> None:
    """A batch comes last here, so that what a part reads and fills is contiguous."""
    carried = len(carry)
    for read, filled, matrix in steps:
        both = matrix @ (np.concatenate([carry, source[read]]) if carried else source[read])
        carry, target[filled] = both[:carried], both[carried:]


def _steps(robot: Robot, name: str) -> tuple[int, list[_Step]]:
    named = sorted({passed for segment in robot.segments for passed, _ in segment.through})
    bends = 1 + len(named) if robot.routing == "coupled" else 0
    carried, steps = 2 * bends, []
    for part, joints, coordinates in robot._parts:
        felt, added = _coupling(part, bends, named)
        read = coordinates if name == "decode" else joints
        both = np.eye(carried + read.stop - read.start)
        carry, given = both[:carried], both[carried:]
        if name == "decode":
            q, alone = given, _with_extras(part, part._decoder) @ given
        else:
            alone = given if name == "route" else given - felt @ carry
            q = _with_extras(part, part._encoder) @ alone
        result = q if name == "encode" else alone if name == "unroute" else alone + felt @ carry
        filled = coordinates if name == "encode" else joints
        steps.append((read, filled, np.concatenate([carry + added.T @ q, result])))
    return carried, steps


def _with_extras(part: Part, matrix: Array) -> Array:
    """Each extra is its own joint."""
    (rows, columns), extras = matrix.shape, len(part.extras)
    whole = np.zeros((rows + extras, columns + extras))
    whole[:rows, :columns], whole[rows:, columns:] = matrix, np.eye(extras)
    return whole


def _coupling(part: Part, bends: int, named: list[str]) -> tuple[Array, Array]:
    """Return what its joints feel of the carried bends, and what its coordinates add to them."""
    felt = np.zeros((part.joints + len(part.extras), bends, 2))
    added = np.zeros((part.dof, bends, 2))
    if bends and isinstance(part, Segment):
        felt[: part.joints, 0], added[: part._bends, 0] = part._holes, part._bending.T
        for place, name in enumerate(named, start=1):
            felt[: part.joints, place] = holes_in(part, name) - part._holes
            added[:, place] = added[:, 0] * (name == part.name)
    return felt.reshape(len(felt), -1), added.reshape(len(added), -1)
