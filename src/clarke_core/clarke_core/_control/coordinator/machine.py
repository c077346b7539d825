"""The coordinator: it takes goals from anyone, and gives all segments and axes one move."""

from collections.abc import Callable
from typing import Any

import numpy as np

from clarke_core._control.coordinator.corrections import Tracker, TrackerReport
from clarke_core._control.coordinator.goals import Brake, Nudge, Plan, Target, join_remarks
from clarke_core._control.coordinator.monitor import Monitor
from clarke_core._control.coordinator.ports import Aim, Kinematics, Outputs, Planner, Tick
from clarke_core._control.coordinator.requests import Request, Requests
from clarke_core._control.coordinator.scenes import ClearScene, RemoteScene
from clarke_core._control.coordinator.scheduler import Scheduler
from clarke_core._control.coordinator.states import Event, State
from clarke_core._control.plant import GuardState, thresholds
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import Array, Robot

_UNTRACKED = "the tracker does not see the marker, so it does not correct this move"
_QUICKEST = "polynomial"  # The profile that adds no limit of its own on jerk.


class Coordinator:
    """A newer request waits for the plan under way, or a stream would never get one finished.

    A brake does not wait, and no request can undo or delay it. `clock` tells the time by which
    requests are due, and `number` must differ from that of an earlier coordinator.
    """

    def __init__(
        self,
        robot: Robot,
        on_hardware: bool,
        outputs: Outputs,
        kinematics: Kinematics,
        planner: Planner,
        scene: ClearScene | RemoteScene,
        clock: Callable[[], int],
        number: int = 0,
    ) -> None:
        self._robot, self._outputs, self._scene = robot, outputs, scene
        self.tick, self.requests = Tick(), Requests(outputs, clock)
        self.monitor = Monitor(robot, on_hardware, outputs)
        self._tracker = Tracker(robot, outputs, thresholds(robot, on_hardware).timeout, number)
        self._scheduler = Scheduler(
            robot, self.requests, kinematics, planner, scene, self._on_scheduled
        )
        self._brake: Brake | None = None  # From when it is asked for until it is on the timeline.
        self._braked = 0  # The newest plan that is a brake.

    @property
    def timeline(self) -> Timeline:
        return self._scheduler.timeline

    @property
    def destination(self) -> Array:
        q = self.timeline.goal
        for request in filter(None, [self.requests.planning, *self.requests.queue[-1:]]):
            q = request.goal.destination(q)
        return q

    @property
    def is_moving(self) -> bool:
        """The corrections of a marker that has arrived do not count."""
        planning = self.requests.planning
        is_planning = planning is not None and not isinstance(planning.goal, Nudge)
        return bool(self.requests.queue or is_planning) or self._is_under_way

    @property
    def is_waiting(self) -> bool:
        """Whether the next step needs the scene's answer, a detour, or the way of a Follow."""
        if self._scene.death or self.tick.state != GuardState.RUNNING:
            return False
        queue, planning = self.requests.queue, self.requests.planning
        is_checking = planning is not None and planning.state is State.CHECKING
        is_solving = bool(queue) and queue[0].is_awaited and self._scheduler.is_free
        return is_checking or is_solving or not self._scene.is_heard

    @property
    def is_starting(self) -> bool:
        """Whether the newest move must be with the generators by now."""
        return self._scheduler.is_near(self.timeline.start)

    def submit(self, request: Request) -> None:
        if isinstance(request.goal, Brake):
            self.brake(request.goal.profile)
            if request.handle is None:
                return
        if (tick := self.tick).state == GuardState.HOLD:
            self.requests.refuse(request.handle, f"the robot holds until resume: {tick.reason}")
        else:
            self.requests.add(request)

    def submit_part(self, own: slice, coordinates: Array) -> None:
        """Change the target of one segment or axis. Those of one tick become one move."""
        q, queue = np.full(self._robot.dof, np.nan), self.requests.queue
        if queue and not queue[-1].due:
            q = queue[-1].goal.destination(q).copy()
        q[own] = coordinates
        self.submit(Request(Target(profile=self._robot.profile, q=q)))

    def cancel(self, handle: Any) -> None:
        requests = self.requests
        for request in filter(None, [*requests.queue, requests.planning, requests.active]):
            if request.handle is handle:
                requests.fire(request, Event.CANCEL)
                if request.state is State.BRAKING:
                    self._demand_brake()

    def brake(self, profile: str = "") -> None:
        self.requests.end_pending(Event.BRAKE)
        self._demand_brake(profile)

    def abort(self, reason: str) -> None:
        self._correct(None)
        self.requests.end_pending(Event.ABORT, reason)
        if self.requests.active:
            self.requests.fire(self.requests.active, Event.ABORT, reason)

    def on_tracker(self, report: TrackerReport) -> None:
        self._tracker.on_report(report, self.tick.index)

    def on_tick(self, tick: Tick) -> None:
        previous, self.tick, requests = self.tick, tick, self.requests
        if tick.state == GuardState.HOLD:
            self.abort(tick.reason)
        if tick.epoch != previous.epoch:
            self._restart(previous)
        self._scheduler.on_tick(tick.index)
        if self.monitor.force.step(requests.active, tick.index):
            self._demand_brake(_QUICKEST)
        if failure := self._tracker.step(self.timeline, tick.index):
            self._give_up(failure)
        if self._scene.death and requests.planning and not self._brake:
            requests.fire(requests.planning, Event.REFUSE, self._scene.death)
        plan = self.timeline.plan
        is_stopping = self._brake or plan == self._braked or tick.index >= self.timeline.end
        if not is_stopping and (obstruction := self._scene.obstruction(tick.epoch, plan)):
            self._give_up(obstruction)
        if requests.active:
            self._follow(requests.active)
        self.advance()

    def advance(self) -> None:
        """Begin the next plan, if one is needed and it is time."""
        requests, queue = self.requests, self.requests.queue
        if self.tick.state != GuardState.RUNNING:
            self._brake = self._brake if requests.planning else None  # The robot is at rest.
            return
        if self._brake and not requests.planning:
            self._scheduler.plan(Request(self._brake))
        if queue and self._scheduler.is_free:
            requests.skip_overtaken()
            try:
                self._work_on(queue[0])
            except ClarkeError as error:
                requests.fire(queue[0], Event.REFUSE, str(error))
        is_idle = not (queue or requests.planning)
        if is_idle and (nudge := self._tracker.correction.nudge(self.timeline)):
            self._scheduler.plan(Request(nudge))

    def watch(self, period: float) -> None:
        """Let time pass, also without ticks. A stall between two calls is blamed on nobody."""
        self._scene.watch(period)
        if request := self.requests.wait(period):
            reason = "the kinematics node does not answer"
            if request.aim and self._tracker.report is None:
                reason = "the tracker node does not answer"
            elif not self._scene.is_heard:
                reason = "the scene node does not answer: its first start takes a while"
            self.requests.fire(request, Event.REFUSE, self.tick.reason or reason)

    @property
    def _is_under_way(self) -> bool:
        is_over = self._tracker.correction.is_over(self.timeline, self.tick.index)
        return self._brake is not None or not is_over

    def _restart(self, previous: Tick) -> None:
        """Begin the epoch of the present tick, in which earlier moves are void."""
        self._brake, self._braked = None, 0
        if previous.state in (GuardState.READY, GuardState.RUNNING):
            self.abort("the plant has restarted")
        if brake := self.requests.planning:
            self.requests.fire(brake, Event.ABORT)
        if previous.state == GuardState.HOLD:
            self.requests.refusal = ""  # It may say that the robot holds.
        self._scheduler.restart(self.tick)

    def _work_on(self, request: Request) -> None:
        if isinstance(request.goal, Brake):
            self.requests.fire(request, Event.START)
            return
        if self._scene.death:
            raise ClarkeError(self._scene.death)
        aim, is_due = None if request.has_asked else request.aim, self.requests.is_due(request)
        if not (self.monitor.force.admit(request, self.tick.index) and self._scene.is_heard):
            return
        if aim and not self._tracker.admit(aim, self.tick.index, request.waited):
            return
        if self._scheduler.prepare(request, is_due) and is_due:
            self._scheduler.plan(request)

    def _on_scheduled(self, request: Request, plan: Plan) -> None:
        self._outputs.publish(self.timeline, isinstance(request.goal, Nudge))
        if isinstance(request.goal, Brake):
            self._brake, self._braked = None, self.timeline.plan
        if isinstance(request.goal, Brake | Nudge):
            self.requests.fire(request, Event.APPLY)
        elif plan.sequel:
            request.goal = plan.sequel
            self.requests.take_over()
            self.requests.put_back(request)
            self._correct(None)
        else:
            untracked = ""
            if plan.reference:
                request.aim = self._tracker.along(plan.reference, request.aim, self.tick.index)
                untracked = "" if request.aim else _UNTRACKED
            request.remark = join_remarks(request.remark, plan.remark, untracked)
            self.requests.fire(request, Event.START)
            self._correct(request.aim)

    def _follow(self, request: Request) -> None:
        tick, timeline, correction = self.tick, self.timeline, self._tracker.correction
        if self._is_under_way:
            self.monitor.give_feedback(request.handle, tick.index, *correction.span(timeline))
        elif ending := self.monitor.ending(request, timeline, tick, correction.has_arrived):
            self.requests.fire(request, *ending)
            if request.max_force:  # Later corrections would move the robot unwatched.
                self._correct(None)

    def _correct(self, aim: Aim | None) -> None:
        self._tracker.follow(aim, self.timeline, self.tick.index)

    def _give_up(self, reason: str) -> None:
        """The move must not go on. A plant that is not ours does not hold, so brake too."""
        active = self.requests.active
        self.requests.report(active and active.handle, Event.ABORT, reason)
        if active:
            self.requests.fire(active, Event.ABORT, reason)
        self._demand_brake()

    def _demand_brake(self, profile: str = "") -> None:
        requests = self.requests
        if requests.planning and isinstance(requests.planning.goal, Nudge):
            requests.fire(requests.planning, Event.BRAKE)
        elif requests.planning and not self._brake:  # A newer goal, which must follow the brake.
            requests.put_back(requests.planning)
        if requests.active:
            requests.fire(requests.active, Event.BRAKE)
        self._correct(None)
        self._brake = self._brake or Brake(profile=profile or self._robot.profile)
