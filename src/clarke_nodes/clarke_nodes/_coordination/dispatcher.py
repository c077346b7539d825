"""The life of an order: waiting, scheduled, and ended with success or with a reason."""

import math
import time
from typing import Any

import numpy as np

from clarke_core import ClarkeError, Move, encode
from clarke_core._control import control_loop
from clarke_core._model import Array, actuation
from clarke_core._motion import Timeline, brake
from clarke_core._plant import check_travel, thresholds
from clarke_interfaces import action
from clarke_interfaces.msg import PlantStatus
from clarke_interfaces.srv import PlanPath
from clarke_nodes._coordination.move_publisher import MovePublisher
from clarke_nodes._coordination.move_requests import BrakeOrder, GoalOrder, Order
from clarke_nodes._coordination.move_server import finish
from clarke_nodes._ros.node import RobotNode

_MOST_QUEUED = 1000


class Dispatcher:
    """Only the newest order waits, and it is planned at most once a tick. So bursts cost little.

    Trajectories of the topic line up behind one that is due earlier or is being planned. Else a
    stream of them would never start.
    """

    def __init__(self, node: RobotNode, on_hardware: bool) -> None:
        self._node, self._robot = node, node.robot
        self._rate = self._robot.control.rate
        self.limits = thresholds(self._robot, on_hardware)
        self._settling = math.ceil(
            (2 + 5 * control_loop(self._robot, on_hardware).time_constant) * self._rate
        )
        self._planner = node.create_client(PlanPath, "plan_path")
        self._publisher = MovePublisher(node)
        self.timeline = Timeline(np.zeros(self._robot.dof), self._rate)
        self.tick: Any = None
        self.refusal = ""
        self.remark = ""  # How the newest move differs from what was asked.
        self._queue: list[Order] = []
        self._must_brake = False  # Kept apart from the orders, so that none can undo or delay it.
        self._active: Any = None  # The action goal whose move is scheduled.
        self._canceling = False
        self._planned_at = self._fed_at = -1

    @property
    def goal(self) -> Array:
        """Where the robot is headed."""
        present = self.timeline.move.goal
        return self._queue[-1].headed(present) if self._queue else present

    @property
    def is_moving(self) -> bool:
        return bool(self._queue) or self._must_brake or self.tick.index < self.timeline.end

    def measured(self) -> list[float]:
        if self.tick is None or len(self.tick.measured) != len(self._robot.joint_names):
            return []
        return list(encode(self._robot, self.tick.measured).tolist())

    def submit(self, order: Order) -> None:
        if isinstance(order, BrakeOrder):
            self.brake()
            if order.handle is None:
                return
        if self.tick is not None and self.tick.status.state == PlantStatus.HOLD:
            self.refuse(order.handle, f"the robot holds until resume: {self.tick.status.reason}")
            return
        kept = sum(
            order.queues and other.queues and (other.due, not other.is_planning) < (order.due, True)
            for other in self._queue
        )
        if kept >= _MOST_QUEUED:
            self.refuse(order.handle, f"{kept} trajectories already wait for their stamps")
            return
        self._drop_waiting("preempted by a newer goal", kept)
        self._queue.append(order)

    def submit_part(self, own: slice, coordinates: Array) -> None:
        """Change one segment's goal. Goals that arrive within a tick become one move."""
        goal = np.full(self._robot.dof, np.nan)
        if self._queue and not self._queue[-1].due:
            goal = self._queue[-1].headed(goal)
        goal[own] = coordinates
        self.submit(GoalOrder(profile=self._robot.profile, goal=goal))

    def refuse(self, handle: Any, reason: str) -> None:
        text = f"move refused: {reason}"
        self._node.complain(text)
        if handle is None:
            self.refusal = text
        else:
            finish(handle, text, self.measured())

    def abort(self, reason: str) -> None:
        self._drop_waiting(f"move aborted: {reason}")
        self._end_active(f"move aborted: {reason}")

    def brake(self) -> None:
        self._drop_waiting("canceled")
        self._must_brake = self._canceling = True

    def expire(self) -> None:
        """Drop an order that was canceled or has waited too long. This needs no ticks."""
        if not self._queue:
            return
        order = self._queue[0]
        if order.handle and order.handle.is_cancel_requested:
            self._drop_waiting("canceled")
        elif not self._is_due(order):
            order.since = time.monotonic()
        elif time.monotonic() - order.since > order.patience:
            reason = "no tick from the plant" if self.tick is None else self.tick.status.reason
            self._pop().withdraw(self._planner)
            self.refuse(order.handle, reason or "the kinematics node does not answer")

    def on_tick(self, tick: Any) -> None:
        previous, self.tick = self.tick, tick
        status = tick.status
        if previous is None or status.epoch != previous.status.epoch:
            if len(status.anchor) == self._robot.dof:
                self.timeline = Timeline(np.array(status.anchor), self._rate)
            self._planned_at = -1
            if previous is not None and previous.status.state in (
                PlantStatus.READY,
                PlantStatus.RUNNING,
            ):
                self.abort(
                    status.reason if status.state == PlantStatus.HOLD else "the plant has restarted"
                )
        if status.state == PlantStatus.HOLD:
            self.abort(status.reason)
        if self._active is not None:
            self._follow()
        self.advance()

    def advance(self) -> None:
        index, is_running = self.tick.index, self.tick.status.state == PlantStatus.RUNNING
        must_brake, self._must_brake = self._must_brake, False
        if must_brake and is_running:
            self._schedule(brake(self._robot, self.timeline.remainder(index), self._robot.profile))
        # At most 100 plans a second.
        if not self._queue or not is_running or 0 <= self._planned_at > index - self._rate / 100:
            return
        queue = self._queue
        while len(queue) > 1 and not queue[0].is_planning and self._is_due(queue[1]):
            self._pop()  # Its successor has caught up with it.
        try:
            self._work_on(self._queue[0])
        except ClarkeError as error:
            self.refuse(self._pop().handle, str(error))

    def _work_on(self, order: Order) -> None:
        if order.is_waiting:
            return
        if not self._is_due(order):
            order.prepare(self.timeline.move.goal, self._planner)
            return
        remainder = self.timeline.remainder(self.tick.index)
        move, last = order.advance(self._robot, remainder, self._planner)
        if move is None:
            return
        check_travel(self._robot, self.limits, move)
        self._end_active("preempted by a newer goal")
        self._canceling, self.refusal, self.remark = False, "", ""
        self._schedule(move)
        if last:
            self._active, self.remark = self._pop().handle, "; ".join(filter(None, order.remarks))
            if self.remark:
                self._node.get_logger().warning(self.remark, throttle_duration_sec=1.0)

    def _schedule(self, move: Move) -> None:
        self.timeline.schedule(self.tick.index, move)
        self._planned_at = self.tick.index
        self._publisher.publish(self.timeline, self.tick)

    def _is_due(self, order: Order) -> bool:
        return not order.due or order.due <= self._node.get_clock().now().nanoseconds

    def _pop(self) -> Order:
        if len(self._queue) > 1:
            self._queue[1].since = time.monotonic()
        return self._queue.pop(0)

    def _follow(self) -> None:
        index, timeline = self.tick.index, self.timeline
        if self._active.is_cancel_requested and not self._canceling:
            self._must_brake = self._canceling = True
        elif index < timeline.end or self._must_brake:
            if abs(index - self._fed_at) >= self._rate / 10:
                self._fed_at = index
                self._give_feedback()
        elif self._canceling:
            self._end_active("canceled")
        elif self._has_arrived():
            self._end_active("")
        elif index > timeline.end + self._settling:
            self._end_active("move aborted: the robot did not come within its tracking tolerance")

    def _give_feedback(self) -> None:
        index, timeline = self.tick.index, self.timeline
        remaining = max(timeline.end - max(index, timeline.start), 0)
        self._active.publish_feedback(
            action.Move.Feedback(
                progress=1 - remaining / max(timeline.end - timeline.start, 1),
                remaining=remaining / self._rate,
                desired=timeline.state(index)[0].tolist(),
                measured=self.measured(),
            )
        )

    def _has_arrived(self) -> bool:
        if not (measured := self.measured()):
            return False
        errors = actuation(self._robot).matrix @ (measured - self.timeline.move.goal)
        return bool((np.abs(errors) <= self.limits.tracking).all())

    def _drop_waiting(self, reason: str, kept: int = 0) -> None:
        self._queue, dropped = self._queue[:kept], self._queue[kept:]
        for order in dropped:
            order.withdraw(self._planner)
            if order.handle:
                finish(order.handle, reason, self.measured())

    def _end_active(self, failure: str) -> None:
        handle, self._active = self._active, None
        if handle is not None:
            finish(handle, failure, self.measured(), self.remark)
