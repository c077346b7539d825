"""Takes one request at a time from the queue to the timeline: solved, planned and checked."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from clarke_core._control.coordinator.goals import (
    Brake,
    Detour,
    Follow,
    Goal,
    Nudge,
    Path,
    Plan,
    Verdict,
)
from clarke_core._control.coordinator.ports import Aim, Job, Kinematics, Planner, Tick
from clarke_core._control.coordinator.requests import Request, Requests
from clarke_core._control.coordinator.scenes import ClearScene, RemoteScene
from clarke_core._control.coordinator.states import Event, State
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import Robot

_MOST_RETRIES = 3  # The kinematics node's scene may lag, but not for long.
_PLAN_RATE = 100  # The most plans a second.


class Scheduler:
    """Picks the tick at which each new move takes over from the running one.

    A plan is valid only for that tick. If it is not ready in time, a later tick is picked.
    `on_scheduled` is called once the plan of a request is on the timeline.
    """

    def __init__(
        self,
        robot: Robot,
        requests: Requests,
        kinematics: Kinematics,
        planner: Planner,
        scene: ClearScene | RemoteScene,
        on_scheduled: Callable[[Request, Plan], None],
    ) -> None:
        self._rate, self._requests, self._on_scheduled = robot.control.rate, requests, on_scheduled
        self._kinematics, self._planner, self._scene = kinematics, planner, scene
        self.timeline, self._weights = Timeline(np.zeros(robot.dof), self._rate), robot._weights
        self._tick = self._begun = self._start = 0  # Now, and the ticks of the plan under way.
        self._next_plan = 0.0
        self._took: dict[type[Goal], int] = {}  # Ticks, for the last plan of each kind of goal.
        self._is_following = False  # Whether the newest move is on the way of a Follow.

    @property
    def is_free(self) -> bool:
        """Whether it is time for the next request of the queue."""
        return self._requests.planning is None and self._tick >= self._next_plan

    def restart(self, tick: Tick) -> None:
        self._next_plan = 0
        if len(tick.anchor) == len(self.timeline.goal):
            self.timeline = Timeline(np.array(tick.anchor), self._rate)

    def is_near(self, start: int) -> bool:
        """A third of the usual lead is the time to the next tick read, and one is for delivery."""
        return start < self._tick + 2 * self.timeline.lead // 3

    def on_tick(self, tick: int) -> None:
        self._tick = tick
        if not self.is_near(self._start):
            self._planner.poll()
        if (request := self._requests.planning) and self.is_near(self._start):
            # No brake can start before this move, so its lead grows only for a plan that is slow.
            lead = self._start - self._begun
            lead = lead if self._planner.is_blocked else max(2 * (tick - self._begun), lead)
            self._submit(request, Event.LATE, max(tick + lead, self.timeline.start))

    def prepare(self, request: Request, is_due: bool) -> bool:
        """Tell whether the request can be planned, and else ask for what it lacks."""
        goal, timeline, requests = request.goal, self.timeline, self._requests
        if request.state is not State.WAITING or not isinstance(goal, Path):
            return request.state in (State.WAITING, State.SOLVED)
        # By the time that it is due, the robot may well be at rest.
        start = self._next_start(goal) if is_due else timeline.end
        origin = timeline.goal if goal.has_braked else timeline.position(start)
        if isinstance(goal, Detour):
            # A move that leads most of the way is left to end, or a stream of goals would stall.
            ways = (goal.q - np.array([timeline.goal, origin])) * self._weights
            left, whole = np.linalg.norm(ways, axis=1)
            is_put_off = bool(left < 0.5 * whole)
            request.has_priority = request.handle is None and not is_put_off
            if is_put_off:
                return False
        if not self._kinematics.is_ready(to_solve=request.is_located):
            return False
        if not request.is_located:
            requests.fire(request, Event.LOCATE)
            reply = requests.reply(request, partial(self._on_located, request))
            self._kinematics.locate(request.query, reply)
        else:
            goal = replace(
                goal, origin=origin, passes_origin=not np.array_equal(origin, timeline.goal)
            )
            requests.fire(request, Event.SOLVE)
            on_solved = requests.reply(request, partial(self._on_solved, request, goal))
            self._kinematics.solve(request.query, goal, on_solved)
        return False

    def plan(self, request: Request) -> None:
        if not isinstance(request.goal, Nudge):
            self._next_plan = self._tick + self._rate / _PLAN_RATE
        request.goal = self._scene.adapt(request.goal)
        if self._is_following:
            request.goal = replace(request.goal, brakes_on_path=True)
        self._submit(request, Event.PLAN, self._next_start(request.goal))

    def _next_start(self, goal: Goal) -> int:
        lead, most_leads = self.timeline.lead, self._scene.most_leads
        most = lead * (1 if isinstance(goal, Brake) else most_leads)
        took = self._took.get(type(goal), min(self._took.values(), default=0))
        return max(self._tick + lead + min(took, most), self.timeline.start)

    def _on_located(self, request: Request, aim: Aim | None) -> None:
        request.aim, request.is_located = aim, True
        self._requests.fire(request, Event.ANSWER)

    def _on_solved(self, request: Request, goal: Path, solution: Plan) -> None:
        request.goal = replace(goal, solution=solution)
        self._requests.fire(request, Event.ANSWER)

    def _submit(self, request: Request, event: Event, start: int) -> None:
        self._requests.fire(request, event)
        self._begun, self._start, timeline = self._tick, start, self.timeline
        # The copy lacks the tables that a running move has cached.
        job = Job(request.goal, replace(timeline.move), (start - timeline.start) / self._rate)
        reply = self._requests.reply(request, partial(self._on_planned, request))
        self._planner.submit(job, reply, event is Event.LATE and isinstance(request.goal, Brake))

    def _on_planned(self, request: Request, plan: Plan) -> None:
        if isinstance(request.goal, Brake):  # Nothing may refuse it.
            self._on_verdict(request, plan, Verdict())
        else:
            self._requests.fire(request, Event.CHECK)
            reply = self._requests.reply(request, partial(self._on_verdict, request, plan))
            self._scene.check(request.goal, plan.move, reply)

    def _on_verdict(self, request: Request, plan: Plan, verdict: Verdict) -> None:
        goal = request.goal
        self._took[type(goal)] = self._tick - self._begun
        if request.is_optional and verdict.is_near_tension_limit:
            self._requests.fire(request, Event.REFUSE, "it comes near the tension limit")
        elif goal.may_run(verdict):
            self.timeline.add(self.timeline.plan + 1, self._start, plan.move)
            if not (plan.sequel or isinstance(goal, Brake | Nudge)):
                self._is_following = isinstance(goal, Follow)
            self._on_scheduled(request, plan)
        elif goal.retries < _MOST_RETRIES and (other := goal.alternative(plan.move, verdict)):
            request.goal = other
            request.has_priority = isinstance(other, Detour) and request.handle is None
            self._requests.put_back(request)
        else:
            self._requests.fire(request, Event.REFUSE, verdict.obstruction)
