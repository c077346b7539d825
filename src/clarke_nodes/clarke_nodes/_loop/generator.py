"""Evaluates one segment's trajectory at every tick."""

from collections import deque
from typing import Any

import numpy as np

from clarke_core import ClarkeError
from clarke_core._planning.trajectories import Timeline
from clarke_interfaces.msg import SegmentTrajectory, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_path
from clarke_nodes._ros.node import PartNode
from clarke_nodes._ros.segment_publishers import SetpointPublisher


class Generator(PartNode):
    """It stays silent where it may have missed a move, so that the plant holds."""

    def __init__(self, **options: Any) -> None:
        super().__init__("generator", **options)
        self._epoch = -1
        self._timeline = Timeline(np.zeros(self.part.dof), self.robot.control.rate)
        self._early: deque[SegmentTrajectory] = deque(
            maxlen=16
        )  # Trajectories of an epoch not yet seen.
        self._unanswered: Tick | None = None
        self._desired = SetpointPublisher(self, topics.CLARKE_DESIRED, self.part)
        topics.CLARKE_TRAJECTORY.subscribe(self, self._on_trajectory, self.part.name)
        topics.TICK.subscribe(self, self._on_tick)

    def _on_trajectory(self, message: SegmentTrajectory) -> None:
        if message.epoch != self._epoch:
            self._early.append(message)
            return
        try:
            self._timeline.add(
                message.plan, message.start_tick, read_path(message.path, self.part.dof)
            )
        except ClarkeError as error:
            self.complain(f"trajectory refused: {error}")
        if self._unanswered is not None:
            self._on_tick(self._unanswered)

    def _on_tick(self, tick: Tick) -> None:
        self._unanswered = None
        status, index = tick.status, tick.index
        if len(status.anchor) != self.robot.dof:
            return
        if status.epoch != self._epoch:
            self._epoch = status.epoch
            self._timeline = Timeline(np.array(status.anchor)[self.own], self.robot.control.rate)
            for message in [self._early.popleft() for _ in range(len(self._early))]:
                self._on_trajectory(message)
        if self._timeline.knows(index, tick.plan):
            self._desired.publish(tick.header, self._timeline.state(index))
        else:
            self._unanswered = tick
