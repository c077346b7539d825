"""One run of the estimator, from a start or a new zero on, which no reading can end."""

import math
from dataclasses import replace

import numpy as np

from clarke_core import ClarkeError, Estimate, Estimator, Robot
from clarke_core._control.sensing import in_frame
from clarke_core._models.arcs import as_base, base_pose
from clarke_core._robot import Array
from clarke_nodes._estimator.inbox import JOINTS, Batch, Inbox

_STALE = 1.0  # s after which an estimate or a cell's tension is no longer told.
_TILT = math.radians(0.5)


class Fusion:
    """Times are in seconds, and readings are in the world."""

    def __init__(self, robot: Robot, load_at: float) -> None:
        self._robot, self.load_at, self.inbox = robot, load_at, Inbox()
        self._estimate: Estimate | None
        self._stand_at(base_pose(robot.base))
        self.read_at = 0.0  # The time of the newest reading that was taken in.
        self._cells = np.full(len(robot._tendon_names), np.nan)
        self._cells_at = np.full(len(robot._tendon_names), -np.inf)

    def estimate(self, now: float) -> Estimate | None:
        is_fresh = self._estimate and now - self._estimate.time < _STALE
        return self._estimate if is_fresh else None

    def measured_tensions(self, now: float) -> Array:
        return np.where(now - self._cells_at < _STALE, self._cells, np.nan)

    def add(self, name: str, stamp: float, value: Array, base: Array, now: float) -> None:
        """`base` (4, 4) is where base_link was then. The estimator's own robot stands still."""
        kind = self._robot._sensors[name].kind
        if self._needs_vertical and np.linalg.norm(base[2, :3] - self._base[2, :3]) > _TILT:
            self.inbox = Inbox()
            self._stand_at(base)
        if not np.array_equal(base, self._base):
            value = in_frame(self._base @ np.linalg.inv(base), kind, value)
        self.inbox.add(name, stamp, value, now)

    def step(self, batch: Batch, now: float) -> None:
        time, values = batch
        readings = {name: value for name, value in values.items() if name != JOINTS}
        try:
            self._estimate = self._estimator.step(time, readings, values.get(JOINTS))
        except (ClarkeError, np.linalg.LinAlgError) as error:
            for name, value in values.items():
                if len(values) > 1:  # The others are still good.
                    self.step((time, {name: value}), now)
                else:
                    self.inbox.note(name, f"{name} is left out: {error}", now)
            return
        for name, value in readings.items():
            if (is_read := np.isfinite(value)).any():
                self.read_at = max(self.read_at, time)
            if self._robot._sensors[name].kind == "tension":
                self._cells[is_read], self._cells_at[is_read] = value[is_read], time

    @property
    def _needs_vertical(self) -> bool:
        robot = self._robot
        return any(robot.gravity or ()) or any(sensor.kind == "tilt" for sensor in robot.sensors)

    def _stand_at(self, base: Array) -> None:
        self._base = base
        self._estimator = Estimator(replace(self._robot, base=as_base(base)), self.load_at)
        self._estimate = None
