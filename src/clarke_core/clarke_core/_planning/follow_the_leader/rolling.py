"""Turning a straight robot on the spot, so that it can bend toward where the path goes.

Such a turn moves nothing, so the fit has no slope that would lead to it.
"""

import math

import numpy as np

from clarke_core._planning.follow_the_leader.fitting import Aim, Fit
from clarke_core._robot import Array

_STEP = math.radians(10)
_TURNS = (9, -9, 18, -18)  # Steps.


def rolled(fit: Fit, aim: Aim, q: Array, found: Array, miss: float) -> tuple[Array, Array] | None:
    """Return the shapes (n, dof) of a turn from `q` that helps, and the shape for `aim` after it.

    `found` is the shape without a turn. The turn may take the tip no further than `miss` [m].
    """
    robot = fit.robot
    blocks = [block for block in robot._blocks if block.period]
    if not blocks:
        return None
    tip, stuck = fit.tips(np.array([q, found]))
    for steps in _TURNS:
        for block in blocks:
            seed = q.copy()
            seed[block.coordinates] = block.clamp(q[block.coordinates] + steps * _STEP)
            if math.dist(fit.tips(seed[None])[0], tip) > miss:
                continue
            better = fit.solve(aim, seed, seed)
            if math.dist(fit.tips(better[None])[0], aim.tip) > math.dist(stuck, aim.tip) / 2:
                continue
            seed[block.coordinates] = better[block.coordinates]
            turning = np.linspace(q, seed, int(np.abs(seed - q).max() / _STEP) + 2)[1:]
            if np.linalg.norm(fit.tips(turning) - tip, axis=1).max() <= miss:
                return turning, better
    return None
