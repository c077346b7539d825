"""Takes goals from the action and the topics, and gives all segments one move."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from clarke_core import ClarkeError
from clarke_core._model import as_finite, check_segment
from clarke_interfaces.msg import MotionStatus, PlantStatus
from clarke_nodes._coordination.dispatcher import Dispatcher
from clarke_nodes._coordination.move_requests import GoalOrder, Order
from clarke_nodes._coordination.move_server import serve_moves
from clarke_nodes._coordination.planner_poll import PlannerPoll
from clarke_nodes._coordination.request_reader import OrderReader
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import ERROR, OK, WARN, Diagnostic
from clarke_nodes._ros.messages import check_extras, read_coordinates
from clarke_nodes._ros.node import RobotNode

_TICK_RATE = 100  # Faster ticks are not all read: nothing is planned more often.
_STATUS_RATE = 50
_WATCH_PERIOD = 0.05


class Coordinator(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("coordinator", **options)
        on_hardware = self.setting("hardware", False, "Take the limits of the hardware section.")
        self._lockstep = self.setting("lockstep", False, "Answer every tick, for the simulator.")
        polls = self.setting("planner", False, "Ask the planners for a goal whenever at rest.")
        self._moves = self.setting("moves", 0, "How many goals to ask for. 0 never stops.")
        self._orders = Dispatcher(self, on_hardware)
        self._poll = PlannerPoll(self) if polls else None
        self._polled = 0
        self._silence = 0.0
        self._unknown_epoch = -1
        self._reported: tuple[int, int, bool] = (0, 0, False)
        self._report_due = 0
        self._motion = topics.MOTION.intra_process_publisher(self)
        self._diagnostic = Diagnostic(self)
        read = OrderReader(self)
        serve_moves(self, lambda handle: self._take(read.action, handle.request, handle))
        for index, segment in enumerate(self.robot.segments):
            topics.CLARKE_GOAL.subscribe(self, partial(self._on_segment_goal, index), segment.name)
        topics.GOAL.subscribe(self, partial(self._take, read.goal))
        topics.JOG_RATES.subscribe(self, partial(self._take, read.jog))
        topics.JOINT_TRAJECTORY.subscribe(self, partial(self._take, read.trajectory))
        stride = 1 if self._lockstep else math.ceil(self.robot.control.rate / _TICK_RATE)
        topics.TICK.subscribe(self, self._on_tick, depth=1, every=stride)
        self.trigger("cancel", self._orders.brake)
        self.every(_WATCH_PERIOD, self._watch)

    def close(self) -> None:
        # Tasks send the results, and the executor that ran the graph has stopped.
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        self._orders.abort("the coordinator has shut down")
        for _ in ("waiting goal", "active goal"):
            executor.spin_once(timeout_sec=0)
        executor.shutdown()

    def _take(self, read: Callable[[Any], Order], message: Any, handle: Any = None) -> None:
        try:
            order = read(message)
        except ClarkeError as error:
            self._orders.refuse(handle, str(error))
            return
        order.handle = handle
        self._orders.submit(order)

    def _on_segment_goal(self, index: int, message: Any) -> None:
        segment, own = self.robot.segments[index], self.robot.coordinate_slices[index]
        try:
            coordinates = as_finite(
                read_coordinates(segment, message), "goal", self.robot.coordinate_names[own]
            )
            check_extras(segment, message)
            check_segment(segment, coordinates)
        except ClarkeError as error:
            self._orders.refuse(None, str(error))
            return
        if self._poll is None or not self._poll.claims(message.header):
            self._orders.submit_part(own, coordinates)
        elif (goal := self._poll.collect(index, coordinates)) is not None:
            self._polled += 1
            self._orders.submit(GoalOrder(profile=self.robot.profile, goal=goal))
            self._orders.advance()
            self._report()

    def _on_tick(self, tick: Any) -> None:
        orders = self._orders
        self._silence = 0.0
        if orders.tick is None and tick.plan:
            self._unknown_epoch = tick.status.epoch
        # In an earlier coordinator's move, the setpoint is unknown. Silence ends in a hold.
        if tick.status.epoch == self._unknown_epoch:
            return
        orders.on_tick(tick)
        if self._poll is not None:
            wanted = not self._moves or self._polled < self._moves
            if wanted and tick.status.state == PlantStatus.RUNNING and not orders.is_moving:
                self._poll.ask(tick.header)
                if self._lockstep:
                    return
            else:
                self._poll.abandon()
        summary = (tick.status.epoch, orders.timeline.plan, orders.is_moving)
        if self._lockstep or tick.index >= self._report_due or summary != self._reported:
            self._report()

    def _report(self) -> None:
        orders, tick = self._orders, self._orders.tick
        self._reported = (tick.status.epoch, orders.timeline.plan, orders.is_moving)
        period = min(self.robot.control.rate / _STATUS_RATE, orders.limits.staleness / 3)
        self._report_due = tick.index + math.floor(period)
        status = MotionStatus(
            header=tick.header,
            epoch=tick.status.epoch,
            tick=tick.index,
            plan=orders.timeline.plan,
            moving=orders.is_moving,
            measured=orders.measured(),
            refusal=orders.refusal,
        )
        if len(tick.status.anchor):
            status.desired = orders.timeline.state(tick.index)[0].tolist()
            status.goal = orders.goal.tolist()
        self._motion.publish(status)

    def _watch(self) -> None:
        """Silence is counted in calls, so a stall of this process is not blamed on the plant."""
        orders = self._orders
        orders.expire()
        self._silence += 0 if self._lockstep or orders.tick is None else _WATCH_PERIOD
        if self._silence > orders.limits.timeout / self.robot.control.rate + _WATCH_PERIOD:
            reason = "dead node: no tick from the plant"
            orders.abort(reason)
            orders.brake()  # In case it was only paused.
            self._diagnostic.set(ERROR, reason)
        else:
            warning = orders.refusal or orders.remark
            self._diagnostic.set(WARN if warning else OK, warning or "ready")
