"""Tells from a run's ticks when its joints begin to count from other zeros."""

import numpy as np

from clarke_core._control.plant import GuardState
from clarke_core._robot import Array, Robot

_LEAST_JUMP = 0.03  # s at full speed, so that noise is none.


class ZeroWatch:
    """Homing says so itself. `set_position` and `zero` show as a jump at the start of an epoch."""

    def __init__(self, robot: Robot) -> None:
        blocks = [robot._joint_blocks[name] for name in robot.joint_names]
        speeds = [block.velocity or robot.limits.velocity / block.travel for block in blocks]
        self._jump = _LEAST_JUMP * np.array(speeds)
        self._last: tuple[int, int, bool, Array] | None = None

    def have_changed(self, epoch: int, state: int, is_homing: bool, measured: Array) -> bool:
        last, self._last = self._last, (epoch, state, is_homing, measured)
        if last is None or last[0] == epoch:
            return False
        _, last_state, was_homing, before = last
        if was_homing:
            return state != GuardState.HOLD  # Otherwise it has failed.
        is_stopped = (last_state, state) == (GuardState.RUNNING, GuardState.HOLD)
        return not is_stopped and bool((np.abs(measured - before) > self._jump).any())
