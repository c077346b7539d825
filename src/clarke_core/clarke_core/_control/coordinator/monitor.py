"""Watches the move of the active request: its progress, its force, and how it ends."""

import math
from typing import Any

import numpy as np

from clarke_core._control.coordinator.force_watch import ForceWatch
from clarke_core._control.coordinator.ports import Outputs, Tick
from clarke_core._control.coordinator.requests import Request
from clarke_core._control.coordinator.states import Event, State
from clarke_core._control.law import control_loop
from clarke_core._control.plant import thresholds
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import Robot, actuation, encode

_FEEDBACK_RATE = 10
_OVERDUE = "the robot did not come within its tracking tolerance"


class Monitor:
    def __init__(self, robot: Robot, on_hardware: bool, outputs: Outputs) -> None:
        self._outputs, self._rate = outputs, robot.control.rate
        self._actuators = actuation(robot).matrix
        limits = thresholds(robot, on_hardware)
        self._tolerance, self.force = limits.tracking, ForceWatch(robot, limits)
        self._encoding = encode(robot, np.eye(len(robot.joint_names))).T  # It is linear.
        lag = control_loop(robot, on_hardware).time_constant
        self._settling_time = math.ceil((2 + 5 * lag) * self._rate)
        self._fed_at = -1

    def measured(self, tick: Tick) -> list[float]:
        """Return the measured configuration, or nothing if the tick has none."""
        if len(tick.measured) != self._encoding.shape[1]:
            return []
        q: list[float] = self._encoding.dot(np.asarray(tick.measured)).tolist()
        return q

    def give_feedback(self, handle: Any, tick: int, start: int, end: int) -> None:
        if handle is not None and abs(tick - self._fed_at) >= self._rate / _FEEDBACK_RATE:
            self._fed_at, left = tick, max(end - max(tick, start), 0)
            self._outputs.feedback(handle, 1 - left / max(end - start, 1), left / self._rate)

    def ending(
        self, request: Request, timeline: Timeline, tick: Tick, is_seen_there: bool
    ) -> tuple[Event, str] | None:
        """Return the event that ends a request whose move is over, with its reason, once known."""
        is_braking = request.state is State.BRAKING
        if is_braking or is_seen_there or self._has_arrived(timeline, tick):
            event = Event.STOP if is_braking else Event.ARRIVE
            return (event, "") if self.force.may_end(request, tick.index) else None
        return (Event.ABORT, _OVERDUE) if tick.index > timeline.end + self._settling_time else None

    def _has_arrived(self, timeline: Timeline, tick: Tick) -> bool:
        q = self.measured(tick)
        return bool(q and (np.abs(self._actuators @ (q - timeline.goal)) <= self._tolerance).all())
