"""Records a run from the graph's topics."""

from typing import Any

import numpy as np

from clarke_core._control.runs import Recording
from clarke_interfaces.msg import MotionStatus, PlantStatus, Tick
from clarke_nodes._coordination.planner_poll import NO_RANDOM_GOAL
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.samples import BACKLOG, SETPOINT, Samples, as_setpoints


class Recorder(RobotNode):
    """Records each tick that has all its setpoints, until the last move ends or a hold."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        self._moves = self.setting("moves", 1, "After how many moves the record ends.")
        self.recording = Recording(self.robot)
        self.move = 0
        self.tick = -1
        self.hold = ""
        self._is_closed = False
        self._last: int | None = None
        Samples(self, self._on_sample)
        topics.MOTION.subscribe(self, self._on_motion, depth=BACKLOG, lossless=True)
        topics.STATUS.subscribe(self, self._on_status)

    @property
    def is_done(self) -> bool:
        return bool(self.hold) or (self._last is not None and self.tick >= self._last)

    def close(self) -> None:
        self._is_closed = True  # The plant's hold as it shuts down is no part of the run.

    def _on_status(self, status: PlantStatus) -> None:
        if status.state == PlantStatus.HOLD and not (self.is_done or self._is_closed):
            self.hold = status.reason

    def _on_motion(self, message: MotionStatus) -> None:
        if NO_RANDOM_GOAL in message.refusal:
            self.hold = NO_RANDOM_GOAL
        self.move = min(message.plan, self._moves)
        if message.plan >= self._moves and not message.moving and self._last is None:
            self._last = message.tick

    def _on_sample(self, tick: Tick, setpoints: bytes) -> None:
        if setpoints and not (self.is_done or tick.status.state == PlantStatus.HOLD):
            self.tick = tick.index
            own = as_setpoints(self.robot, np.frombuffer(setpoints).reshape(-1, *SETPOINT))
            self.recording.add(tick.index, own, tick.measured, tick.actual)
