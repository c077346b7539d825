"""Turning a straight robot on the spot, so that it can bend toward where the path goes.

Such a turn moves nothing, so the fit has no slope that would lead to it.
"""

import math
from dataclasses import replace

import numpy as np

from clarke_core._planning.follow_the_leader.fitting import Aim, Fit, rolls
from clarke_core._robot import Array, clamp

_STEP = math.radians(10)  # Between the shapes of a turn.
_SEEDS = np.radians([0, 90, -90, 180, -180])


def rolled(fit: Fit, q: Array, aim: Aim, miss: float) -> Array:
    """Return the shapes (n, dof) of the turn from `q` that `aim` needs, if there is one.

    Neither the turn nor the lack of it may take the tip further than `miss` [m] from its place.
    """
    tips, none = fit.chain.tips, np.empty((0, len(q)))
    for roll in rolls(fit.robot):
        axis = np.eye(len(q))[roll]
        if math.dist(*tips(np.array([q, clamp(fit.robot, q + _STEP * axis)]))) > miss / 2:
            continue
        for angle in _SEEDS:
            seed = clamp(fit.robot, q + angle * axis)
            found = replace(fit, drag=1.0).solve(aim, seed, seed)
            turn = (found - q) * axis
            reached, unturned = tips(np.array([found, found - turn]))
            if math.dist(reached, aim.tip) > miss / 4:
                continue
            if math.dist(reached, unturned) < miss / 2 or abs(turn[roll]) < _STEP:
                return none
            turning = q + np.outer(np.linspace(0, 1, int(abs(turn[roll]) / _STEP) + 2), turn)
            if np.linalg.norm(tips(turning) - tips(q), axis=1).max() <= miss:
                return np.asarray(turning[1:])
    return none
