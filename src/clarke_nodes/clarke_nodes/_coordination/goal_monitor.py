"""Watches the move of an action goal: its feedback, and whether the robot has arrived."""

import math
from functools import partial

import numpy as np
from rclpy.action.server import ServerGoalHandle

from clarke_core import Robot, encode
from clarke_core._control.law import control_loop
from clarke_core._control.plant import thresholds
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import actuation
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Tick
from clarke_nodes._ros.background import BackgroundQueue

_FEEDBACK_RATE = 10


class GoalMonitor:
    def __init__(self, robot: Robot, on_hardware: bool, background: BackgroundQueue) -> None:
        self._robot, self._background = robot, background
        self._rate = robot.control.rate
        self._tolerance = thresholds(robot, on_hardware).tracking
        lag = control_loop(robot, on_hardware).time_constant
        self._settling = math.ceil((2 + 5 * lag) * self._rate)
        self._encoding = encode(robot, np.eye(len(robot.joint_names))).T  # It is linear.
        self._fed_at = -1

    def measured(self, tick: Tick | None) -> list[float]:
        """Return the measured configuration, or nothing if the tick has none."""
        if tick is None or len(tick.measured) != self._encoding.shape[1]:
            return []
        q: list[float] = self._encoding.dot(np.frombuffer(tick.measured)).tolist()
        return q

    def give_feedback(
        self, handle: ServerGoalHandle, timeline: Timeline, tick: Tick, span: tuple[int, int]
    ) -> None:
        """`span` holds the ticks at which the goal's move begins and ends."""
        if abs(tick.index - self._fed_at) < self._rate / _FEEDBACK_RATE:
            return
        self._fed_at = tick.index
        start, end = span
        remaining = max(end - max(tick.index, start), 0)
        feedback = Move.Feedback(
            progress=1 - remaining / max(end - start, 1),
            remaining=remaining / self._rate,
            desired=timeline.state(tick.index)[0].tolist(),
            measured=self.measured(tick),
        )
        self._background.add(partial(handle.publish_feedback, feedback))

    def has_arrived(self, timeline: Timeline, tick: Tick) -> bool:
        if not (q := self.measured(tick)):
            return False
        errors = actuation(self._robot).matrix @ (q - timeline.goal)
        return bool((np.abs(errors) <= self._tolerance).all())

    def is_overdue(self, timeline: Timeline, tick: Tick) -> bool:
        return bool(tick.index > timeline.end + self._settling)
