"""Takes goals from the action and the topics, and gives all segments one move."""

import math
from array import array
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from rclpy.action.server import ServerGoalHandle
from rclpy.executors import SingleThreadedExecutor

from clarke_core import ClarkeError
from clarke_core._control.plant import thresholds
from clarke_core._robot import as_finite, check_segment
from clarke_interfaces.msg import ClarkeCoordinates, MotionStatus, PlantStatus, Tick
from clarke_nodes._coordination.dispatcher import Dispatcher
from clarke_nodes._coordination.move_requests import GoalRequest, MoveRequest
from clarke_nodes._coordination.move_server import serve_moves
from clarke_nodes._coordination.planner_poll import NO_RANDOM_GOAL, PlannerPoll
from clarke_nodes._coordination.request_reader import RequestReader
from clarke_nodes._coordination.scene_gate import DEAD, SceneGate
from clarke_nodes._ros import topics
from clarke_nodes._ros.background import BackgroundQueue
from clarke_nodes._ros.diagnostics import ERROR, OK, WARN, Diagnostic
from clarke_nodes._ros.messages import check_extras, read_coordinates
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import declare_scene

Message = TypeVar("Message")

_TICK_RATE = 100  # Faster ticks are not all read: nothing is planned more often.
_STATUS_RATE = 50
_WATCH_PERIOD = 0.05
_TIME_SLICE = 0.25  # Periods for which planning may keep a tick waiting.
_MOST_GOALS = 3  # That can be open at once: one waits, one is being planned, one is under way.


class Coordinator(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("coordinator", **options)
        on_hardware = self.setting("hardware", False, "Take the limits of the hardware section.")
        self._lockstep = self.setting("lockstep", False, "Answer every tick, for the simulator.")
        polls = self.setting("planner", False, "Ask the planners for a goal whenever at rest.")
        self._moves = self.setting("moves", 0, "How many goals to ask for. 0 never stops.")
        rate = self.robot.control.rate
        self._background = BackgroundQueue(_TIME_SLICE / rate)
        # For `spin`. In lockstep a plan is made within its tick, so that every run is the same.
        self.background = None if self._lockstep else self._background
        timeout = thresholds(self.robot, on_hardware).timeout / rate
        self._gate = SceneGate(self, timeout, self._resume) if declare_scene(self) else None
        self._dispatcher = Dispatcher(
            self, on_hardware, self._background, self._on_published, self._gate
        )
        self._is_held = False  # Whether a tick in lockstep waits for another node's answer.
        self._poll = PlannerPoll(self) if polls else None
        self._silence = 0.0
        self._unknown_epoch = -1
        self._reported: tuple[int, int, bool] = (0, 0, False)
        self._report_due = 0
        self._report_period = int(min(rate / _STATUS_RATE, self._dispatcher.limits.staleness / 3))
        self._motion, self._status = topics.MOTION.intra_process_publisher(self), MotionStatus()
        self._diagnostic = Diagnostic(self)
        read = RequestReader(self)
        self._action = serve_moves(self, lambda goal: self._take(read.action, goal.request, goal))
        for index, segment in enumerate(self.robot.segments):
            topics.CLARKE_GOAL.subscribe(self, partial(self._on_segment_goal, index), segment.name)
        topics.GOAL.subscribe(self, partial(self._take, read.goal))
        if self.robot.tracker:
            topics.MARKER_GOAL.subscribe(self, partial(self._take, read.marker_goal))
        topics.JOG_RATES.subscribe(self, partial(self._take, read.jog))
        topics.JOINT_TRAJECTORY.subscribe(self, partial(self._take, read.trajectory))
        stride = 1 if self._lockstep else math.ceil(rate / _TICK_RATE)
        topics.TICK.subscribe(self, self._on_tick, depth=1, every=stride)
        self.trigger("cancel", self._dispatcher.brake)
        self.every(_WATCH_PERIOD, self._watch)

    def close(self) -> None:
        # Tasks send the results, and the executor that ran the graph has stopped.
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        self._dispatcher.abort("the coordinator has shut down")
        most_tasks = len(self._background.items) + _MOST_GOALS
        self._background.detach()
        for _ in range(most_tasks):
            executor.spin_once(timeout_sec=0)
        executor.shutdown()

    def _take(
        self,
        read: Callable[[Message], MoveRequest],
        message: Message,
        handle: ServerGoalHandle | None = None,
    ) -> None:
        try:
            request = read(message)
        except ClarkeError as error:
            self._dispatcher.replies.refuse(handle, str(error))
            return
        request.handle = handle
        self._dispatcher.submit(request)

    def _on_segment_goal(self, index: int, message: ClarkeCoordinates) -> None:
        segment, own = self.robot.segments[index], self.robot.coordinate_slices[index]
        dispatcher = self._dispatcher
        try:
            coordinates = as_finite(
                read_coordinates(segment, message), "goal", self.robot.coordinate_names[own]
            )
            check_extras(segment, message)
            check_segment(segment, coordinates)
        except ClarkeError as error:
            dispatcher.replies.refuse(None, str(error))
            return
        if self._poll is None or not self._poll.claims(message.header):
            dispatcher.submit_part(own, coordinates)
        elif (goal := self._poll.collect(index, coordinates)) is not None:
            assert dispatcher.tick is not None  # The planners were asked at a tick.
            is_optional = self._gate is not None
            dispatcher.submit(
                GoalRequest(profile=self.robot.profile, goal=goal, is_optional=is_optional)
            )
            self._go_on(dispatcher.tick)

    def _go_on(self, tick: Tick) -> None:
        self._dispatcher.advance(tick)
        if not self._hold_back(tick):
            self._report(tick)

    def _hold_back(self, tick: Tick) -> bool:
        self._is_held = self._lockstep and self._dispatcher.is_waiting(tick)
        return self._is_held

    def _resume(self) -> None:
        if self._is_held and self._dispatcher.tick is not None:
            self._go_on(self._dispatcher.tick)

    def _on_tick(self, tick: Tick) -> None:
        self._silence = 0.0
        if self._dispatcher.tick is None and tick.plan:
            self._unknown_epoch = tick.status.epoch
        # In an earlier coordinator's move, the setpoint is unknown. Silence ends in a hold.
        if tick.status.epoch != self._unknown_epoch:
            self._coordinate(tick)
        self._action.serve()

    def _coordinate(self, tick: Tick) -> None:
        self._dispatcher.on_tick(tick)
        if self._hold_back(tick):
            return
        summary = _, _, is_moving = self._summary(tick)
        if self._poll is not None:
            wanted = (
                not self._moves or self._poll.count(self._dispatcher.replies.skipped) < self._moves
            )
            is_ready = not self._gate or (self._gate.is_heard and not self._gate.is_dead)
            if wanted and is_ready and not is_moving and tick.status.state == PlantStatus.RUNNING:
                if self._poll.is_futile(self._dispatcher.replies.skipped):
                    self._dispatcher.replies.refuse(None, NO_RANDOM_GOAL)
                if self._poll.ask(tick.header) and self._lockstep:
                    return
            else:
                self._poll.abandon()
        if self._lockstep or tick.index >= self._report_due or summary != self._reported:
            self._report(tick)

    def _on_published(self) -> None:
        """In lockstep, a report ends the tick, so it is left to the end of the tick's work."""
        if not self._lockstep and self._dispatcher.tick is not None:
            self._report(self._dispatcher.tick)

    def _summary(self, tick: Tick) -> tuple[int, int, bool]:
        dispatcher = self._dispatcher
        return tick.status.epoch, dispatcher.scheduler.published, dispatcher.is_moving(tick.index)

    def _report(self, tick: Tick) -> None:
        dispatcher, status = self._dispatcher, self._status
        self._reported = status.epoch, status.plan, status.moving = self._summary(tick)
        self._report_due = tick.index + self._report_period
        status.header, status.tick, status.refusal = (
            tick.header,
            tick.index,
            dispatcher.replies.refusal,
        )
        status.measured = array("d", dispatcher.monitor.measured(tick))
        if len(tick.status.anchor):
            desired = dispatcher.scheduler.timeline.state(tick.index)[0]
            status.desired = array("d", desired.tobytes())
            status.goal = array("d", dispatcher.goal.tobytes())
        else:
            status.desired = status.goal = array("d")
        self._motion.publish(status)

    def _watch(self) -> None:
        """Silence is counted in calls, so a stall of this process is not blamed on the plant."""
        dispatcher = self._dispatcher
        self._action.serve()
        dispatcher.planner.watch(_WATCH_PERIOD)
        dispatcher.expire()
        if self._gate:
            self._gate.watch(_WATCH_PERIOD)
            self._resume()
        self._silence += 0 if self._lockstep or dispatcher.tick is None else _WATCH_PERIOD
        if self._silence > dispatcher.limits.timeout / self.robot.control.rate + _WATCH_PERIOD:
            reason = "dead node: no tick from the plant"
            dispatcher.abort(reason)
            dispatcher.brake()  # In case it was only paused.
            self._diagnostic.set(ERROR, reason)
        elif self._gate and self._gate.is_dead:
            self._diagnostic.set(ERROR, DEAD)
        elif dispatcher.planner.death:
            self._diagnostic.set(ERROR, dispatcher.planner.death)
        else:
            warning = dispatcher.replies.refusal or dispatcher.replies.remark
            self._diagnostic.set(WARN if warning else OK, warning or "ready")
