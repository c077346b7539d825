"""The life of a request: waiting, being planned, under way, and ended with success or a reason."""

from collections.abc import Callable

import numpy as np
from rclpy.action.server import ServerGoalHandle

from clarke_core import ClarkeError
from clarke_core._control.plant import thresholds
from clarke_core._robot import Array
from clarke_interfaces.msg import PlantStatus, Tick
from clarke_nodes._coordination.detours import DetourRequest
from clarke_nodes._coordination.goal_monitor import GoalMonitor
from clarke_nodes._coordination.marker_loop import MarkerLoop
from clarke_nodes._coordination.move_requests import (
    BrakeRequest,
    GoalRequest,
    MoveRequest,
    NudgeRequest,
    join_remarks,
)
from clarke_nodes._coordination.path_client import PathClient
from clarke_nodes._coordination.replies import PREEMPTED, Replies
from clarke_nodes._coordination.request_queue import RequestQueue
from clarke_nodes._coordination.scene_gate import DEAD, SceneGate
from clarke_nodes._coordination.scheduler import Outcome, Scheduler
from clarke_nodes._ros.background import BackgroundQueue
from clarke_nodes._ros.node import RobotNode

_PLAN_RATE = 100  # The most plans a second.


class Dispatcher:
    """A newer request waits for the plan under way, or a stream would never get one finished.

    A brake does not wait, and no request can undo or delay it.
    """

    def __init__(
        self,
        node: RobotNode,
        on_hardware: bool,
        background: BackgroundQueue,
        on_published: Callable[[], None],
        gate: SceneGate | None,
    ) -> None:
        self._robot, self._gate = node.robot, gate
        self.limits = thresholds(self._robot, on_hardware)
        self.scheduler = Scheduler(
            node, background, on_hardware, self._on_planned, on_published, gate
        )
        self.tick: Tick | None = None
        self.planner = PathClient(node)
        self.monitor = GoalMonitor(self._robot, on_hardware, background)
        self._loop = MarkerLoop(node, background, self.limits.timeout)
        self.replies = Replies(node, background, lambda: self.monitor.measured(self.tick))
        self._queue = RequestQueue(node.get_clock())
        self._brake: BrakeRequest | None = None  # Until its move is scheduled.
        self._canceling = False
        self._planned_at = -1
        self._braked = 0  # The newest plan that is a brake.

    @property
    def goal(self) -> Array:
        """Where the robot is headed."""
        goal = self.scheduler.timeline.goal
        if planning := self.scheduler.request:
            goal = planning.headed(goal)
        return self._queue.last.headed(goal) if self._queue else goal

    def is_moving(self, index: int) -> bool:
        """The corrections of a marker that has arrived do not count."""
        planning = self.scheduler.request
        if self._loop.is_closed and (planning is None or isinstance(planning, NudgeRequest)):
            return bool(self._queue) or not self._loop.has_arrived
        is_pending = self._queue or self._brake or planning
        return bool(is_pending) or index < self.scheduler.timeline.end

    def is_waiting(self, tick: Tick) -> bool:
        """Tell whether another node's answer is needed to get around the obstacles."""
        if self._gate is None or self._gate.is_dead or tick.status.state != PlantStatus.RUNNING:
            return False
        is_detour = self._queue and isinstance(self._queue.first, DetourRequest)
        is_next = is_detour and self._queue.first.insists and not self._is_early(tick)
        return bool(is_next) or self._gate.is_asking or not self._gate.is_heard

    def submit(self, request: MoveRequest) -> None:
        if isinstance(request, BrakeRequest):
            self.brake(request.profile)
            if request.handle is None:
                return
        try:
            if self.tick is not None and self.tick.status.state == PlantStatus.HOLD:
                raise ClarkeError(f"the robot holds until resume: {self.tick.status.reason}")
            self._drop(self._queue.add(request), PREEMPTED)
        except ClarkeError as error:
            self.replies.refuse(request.handle, str(error))

    def submit_part(self, own: slice, coordinates: Array) -> None:
        """Change one segment's goal. Goals that arrive within a tick become one move."""
        goal = np.full(self._robot.dof, np.nan)
        if self._queue and not self._queue.last.due:
            goal = self._queue.last.headed(goal)
        goal[own] = coordinates
        self.submit(GoalRequest(profile=self._robot.profile, goal=goal))

    def abort(self, reason: str) -> None:
        self._loop.open()
        self._drop_planning(f"move aborted: {reason}")
        self._drop(self._queue.clear(), f"move aborted: {reason}")
        self.replies.end_active(f"move aborted: {reason}")

    def brake(self, profile: str = "") -> None:
        self._drop(self._queue.clear(), "canceled")
        self._drop_planning("canceled")
        self._demand_brake(profile)

    def expire(self) -> None:
        """Drop a request that was canceled or has waited too long. This needs no ticks."""
        if self._queue and self._queue.first.is_canceled:
            self._drop(self._queue.clear(), "canceled")
        elif request := self._queue.pop_expired():
            reason = "no tick from the plant" if self.tick is None else self.tick.status.reason
            request.withdraw(self.planner)
            reason = reason or (self._loop.delay if request.aim else "")
            if self._gate and not self._gate.is_heard:
                reason = reason or "the scene node does not answer: its first start takes a while"
            self.replies.reject(request, reason or "the kinematics node does not answer")

    def on_tick(self, tick: Tick) -> None:
        previous, self.tick, status = self.tick, tick, tick.status
        if status.state == PlantStatus.HOLD:
            self.abort(status.reason)
        if previous is None or status.epoch != previous.status.epoch:
            if previous and previous.status.state in (PlantStatus.READY, PlantStatus.RUNNING):
                self.abort("the plant has restarted")
            if previous and previous.status.state == PlantStatus.HOLD:
                self.replies.refusal = ""  # It may say that the robot holds.
            self.scheduler.restart(tick)
            self._planned_at, self._braked = -1, 0
        if (planning := self.scheduler.request) and planning.is_canceled:
            # It has taken the place of the move before it, and so it ends with that one's brake.
            self.scheduler.abandon()
            self._activate(planning.handle, "")
            self._demand_brake()
        self.scheduler.on_tick(tick)
        if failure := self._loop.on_tick(tick, self.scheduler.timeline):
            self._give_up(f"move aborted: {failure}")
        if self._gate and status.state == PlantStatus.RUNNING:
            self._heed(self._gate, tick)
        if self.replies.active is not None:
            self._follow(self.replies.active, tick)
        self.advance(tick)

    def advance(self, tick: Tick) -> None:
        """Begin the next plan, if one is needed and it is time."""
        if tick.status.state != PlantStatus.RUNNING:
            self._brake = None
            return
        if self._brake and not isinstance(self.scheduler.request, BrakeRequest):
            if planning := self.scheduler.request:  # A newer goal, which must follow the brake.
                self.scheduler.abandon()
                if not isinstance(planning, NudgeRequest):
                    self._put_back(planning)
            self._planned_at = tick.index
            self.scheduler.plan(self._brake)
        if self._queue and not self.scheduler.request and not self._is_early(tick):
            self._queue.skip_overtaken()
            try:
                self._work_on(self._queue.first, tick)
            except ClarkeError as error:
                self.replies.reject(self._queue.pop(), str(error))
        is_idle = not (self._queue or self.scheduler.request)
        if is_idle and (nudge := self._loop.nudge(self.scheduler.timeline)):
            self.scheduler.plan(nudge)

    def _is_early(self, tick: Tick) -> bool:
        return bool(0 <= self._planned_at > tick.index - self._robot.control.rate / _PLAN_RATE)

    def _heed(self, gate: SceneGate, tick: Tick) -> None:
        """Brake if the scene has changed in the way of the move, or could do so unseen."""
        timeline = self.scheduler.timeline
        if gate.is_dead:
            self._drop_planning(f"move refused: {DEAD}")
        if self._brake or timeline.plan == self._braked or tick.index >= timeline.end:
            return
        if gate.is_dead:
            self._give_up(f"move aborted: {DEAD}")
        elif reason := gate.obstruction(tick.status.epoch, timeline.plan):
            self._give_up(f"move aborted: the scene has changed, and {reason}")

    def _work_on(self, request: MoveRequest, tick: Tick) -> None:
        timeline = self.scheduler.timeline
        if isinstance(request, BrakeRequest):  # Its move is scheduled: the goal waits for the end.
            self._activate(self._queue.pop().handle, "")
        elif self._gate and self._gate.is_dead:
            raise ClarkeError(DEAD)
        elif (self._gate and not self._gate.is_heard) or not self._loop.admit(request):
            return
        elif not self._queue.is_due(request):  # By then, the robot may well be at rest.
            request.prepare(self.planner, timeline, timeline.end)
        elif request.prepare(self.planner, timeline, self.scheduler.next_start(request)):
            self._planned_at = tick.index
            self.scheduler.plan(self._queue.pop())

    def _on_planned(self, request: MoveRequest, outcome: Outcome) -> None:
        if request is self._brake:
            self._brake, self._braked = None, self.scheduler.timeline.plan
        elif isinstance(request, NudgeRequest):  # If it is refused, the marker misses, and says so.
            if isinstance(outcome, ClarkeError):
                self.replies.warn(f"a correction is left out: {outcome}")
        elif isinstance(outcome, MoveRequest):
            self._put_back(outcome)
        elif isinstance(outcome, ClarkeError):
            self.replies.reject(request, str(outcome))
        elif outcome.sequel:
            self._activate(None, "")
            self._put_back(outcome.sequel)
        else:
            self._activate(request.handle, join_remarks(request.remark, outcome.remark))
            if request.aim:
                self._loop.close(request.aim, self.scheduler.timeline)

    def _activate(self, handle: ServerGoalHandle | None, remark: str) -> None:
        self.replies.activate(handle, remark)
        self._loop.open()
        self._canceling = False

    def _follow(self, handle: ServerGoalHandle, tick: Tick) -> None:
        timeline = self.scheduler.timeline
        if handle.is_cancel_requested and not self._canceling:
            self._demand_brake()
        elif self._loop.is_closed and self._loop.has_arrived:
            self.replies.end_active("")
        elif self._loop.is_closed:
            self.monitor.give_feedback(handle, timeline, tick, self._loop.span)
        elif tick.index < timeline.end or self._brake:
            self.monitor.give_feedback(handle, timeline, tick, (timeline.start, timeline.end))
        elif self._canceling:
            self.replies.end_active("canceled")
        elif self.monitor.has_arrived(timeline, tick):
            self.replies.end_active("")
        elif self.monitor.is_overdue(timeline, tick):
            self.replies.end_active(
                "move aborted: the robot did not come within its tracking tolerance"
            )

    def _give_up(self, reason: str) -> None:
        """The move must not go on. A plant that is not ours does not hold, so brake too."""
        self.replies.abort_active(reason)
        self._demand_brake()

    def _demand_brake(self, profile: str = "") -> None:
        self._loop.open()
        self._brake = self._brake or BrakeRequest(profile=profile or self._robot.profile)
        self._canceling = True

    def _put_back(self, request: MoveRequest) -> None:
        if not self._queue.put_back(request):
            self.replies.finish(request.handle, PREEMPTED)

    def _drop(self, requests: list[MoveRequest], reason: str) -> None:
        for request in requests:
            request.withdraw(self.planner)
            self.replies.finish(request.handle, reason)

    def _drop_planning(self, reason: str) -> None:
        if (request := self.scheduler.request) and request is not self._brake:
            self.scheduler.abandon()
            self.replies.finish(request.handle, reason)
