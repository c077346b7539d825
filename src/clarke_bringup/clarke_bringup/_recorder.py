"""Records a run from the graph's topics."""

from functools import partial
from typing import Any

import numpy as np

from clarke_core._control.runs import Recording
from clarke_core._robot import Array
from clarke_interfaces.msg import ClarkeSetpoint, MotionStatus, PlantStatus, Tick
from clarke_nodes._coordination.planner_poll import NO_RANDOM_GOAL
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, slots
from clarke_nodes._ros.node import RobotNode

_BACKLOG = 1000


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
        self._pending: dict[int, dict[int, Tick | Array]] = {}
        self._slots = [slots(part) for part, _, _ in self.robot._parts]
        topics.TICK.subscribe(self, self._on_tick, depth=_BACKLOG, lossless=True)
        topics.MOTION.subscribe(self, self._on_motion, depth=_BACKLOG, lossless=True)
        topics.STATUS.subscribe(self, self._on_status)
        for index, (part, _, _) in enumerate(self.robot._parts):
            callback = partial(self._on_desired, index)
            topics.CLARKE_DESIRED.subscribe(
                self, callback, part.name, depth=_BACKLOG, lossless=True
            )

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

    def _on_tick(self, tick: Tick) -> None:
        self._collect(nanoseconds(tick.header.stamp), -1, tick)

    def _on_desired(self, index: int, message: ClarkeSetpoint) -> None:
        setpoint = np.array([message.position, message.velocity, message.acceleration])
        self._collect(nanoseconds(message.header.stamp), index, setpoint[:, self._slots[index]])

    def _collect(self, stamp: int, source: int, piece: Tick | Array) -> None:
        pieces = self._pending.setdefault(stamp, {})
        pieces[source] = piece
        if len(pieces) <= len(self._slots):
            if len(self._pending) > _BACKLOG:
                del self._pending[next(iter(self._pending))]
            return
        tick: Tick = self._pending.pop(stamp)[-1]
        if self.is_done or tick.index <= self.tick or tick.status.state == PlantStatus.HOLD:
            return
        self.tick = tick.index
        setpoints = [pieces[index] for index in range(len(self._slots))]
        self.recording.add(tick.index, np.hstack(setpoints), tick.measured, tick.actual)
