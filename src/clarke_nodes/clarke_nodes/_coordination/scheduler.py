"""Plans one move at a time in the background, and lays it on the timeline before it is due."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from clarke_core import ClarkeError
from clarke_core._control.plant import check_travel, thresholds
from clarke_core._planning.trajectories import Timeline
from clarke_interfaces.msg import MoveCheck, MoveVerdict, SegmentTrajectory, Tick
from clarke_nodes._coordination.detours import instead
from clarke_nodes._coordination.move_publisher import MovePublisher
from clarke_nodes._coordination.move_requests import (
    BrakeRequest,
    JogRequest,
    MoveRequest,
    NudgeRequest,
    Plan,
)
from clarke_nodes._coordination.scene_gate import SceneGate
from clarke_nodes._ros.background import BackgroundQueue, Job
from clarke_nodes._ros.node import RobotNode

Outcome = Plan | ClarkeError | MoveRequest  # The last is to be tried in place of a blocked one.
_Planned = tuple[Outcome, list[SegmentTrajectory], MoveCheck | None]
_MOST_LEADS = 5  # That the check of a move may add to its lead.


@dataclass(frozen=True)
class _Attempt:
    """The planning of a request for one start."""

    request: MoveRequest
    begun: int
    start: int
    job: Job[_Planned]


class Scheduler:
    """A plan holds only for the start that it was made for, so a slow one needs a longer lead.

    `on_planned` gets each request's outcome, and `on_published` is called once its move is out.
    With a `gate`, every move but a brake waits for its verdict.
    """

    def __init__(
        self,
        node: RobotNode,
        background: BackgroundQueue,
        on_hardware: bool,
        on_planned: Callable[[MoveRequest, Outcome], None],
        on_published: Callable[[], None],
        gate: SceneGate | None,
    ) -> None:
        self._robot, self._background, self._gate = node.robot, background, gate
        self._limits = thresholds(node.robot, on_hardware)
        self._on_planned, self._on_published = on_planned, on_published
        self._publisher = MovePublisher(node, background)
        self.timeline = Timeline(np.zeros(node.robot.dof), node.robot.control.rate)
        self.published = 0  # The newest plan that was sent to every generator.
        self._tick = Tick()
        self._attempt: _Attempt | None = None
        self._took: dict[type, int] = {}  # Ticks, for the last plan of each kind of request.

    @property
    def request(self) -> MoveRequest | None:
        """The one that is being planned."""
        return self._attempt.request if self._attempt else None

    def restart(self, tick: Tick) -> None:
        """Begin the epoch of `tick`."""
        self.abandon()
        if len(tick.status.anchor) == self._robot.dof:
            self.timeline = Timeline(np.array(tick.status.anchor), self._robot.control.rate)
            self.published = 0

    def on_tick(self, tick: Tick) -> None:
        self._tick, attempt = tick, self._attempt
        # A third of the usual lead is the time to the next tick read, and a third is for delivery.
        soonest = tick.index + 2 * self.timeline.lead // 3
        if self.timeline.start < soonest:
            self._publisher.flush()
        if attempt and attempt.start < soonest:
            self.abandon()
            self._begin(attempt.request, tick.index + 2 * (attempt.start - attempt.begun))

    def next_start(self, request: MoveRequest) -> int:
        lead = self.timeline.lead
        is_checked = self._gate and not isinstance(request, BrakeRequest)
        lead += min(self._took.get(type(request), 0), lead * (_MOST_LEADS if is_checked else 1))
        return int(max(self._tick.index + lead, self.timeline.start))

    def plan(self, request: MoveRequest) -> None:
        request.among_obstacles = self._gate is not None
        if self._gate and isinstance(request, JogRequest):
            request.share = self._gate.share(request.rates)
        self._begin(request, self.next_start(request))

    def abandon(self) -> None:
        if self._attempt:
            self._attempt.job.is_canceled = True
        if self._gate:
            self._gate.withdraw()
        self._attempt = None

    def _begin(self, request: MoveRequest, start: int) -> None:
        job = Job(partial(self._work, request, self.timeline, self._tick, start), self._submit)
        self._attempt = _Attempt(request, self._tick.index, start, job)
        self._background.add(job)

    def _work(self, request: MoveRequest, timeline: Timeline, tick: Tick, start: int) -> _Planned:
        """The timeline's newest move stays the same meanwhile: only `_commit` adds one."""
        check = None
        try:
            plan = request.plan(self._robot, timeline.remainder(start))
            if not isinstance(request, BrakeRequest):  # A brake is never refused.
                check_travel(self._robot, self._limits, plan.move)
                rates = request.rates if isinstance(request, JogRequest) else None
                check = self._gate.question(plan.move, rates) if self._gate else None
        except ClarkeError as error:
            return error, [], None
        return plan, self._publisher.messages(tick, timeline.plan + 1, start, plan.move), check

    def _submit(self, planned: _Planned) -> None:
        outcome, messages, check = planned
        if self._gate and check and isinstance(outcome, Plan):
            self._gate.ask(check, partial(self._on_verdict, outcome, messages))
        else:
            self._commit(outcome, messages)

    def _on_verdict(
        self, plan: Plan, messages: list[SegmentTrajectory], verdict: MoveVerdict
    ) -> None:
        assert self.request is not None  # The check of an abandoned one is withdrawn.
        if verdict.obstruction:
            other = instead(self.request, plan.move, verdict)
            self._commit(other or ClarkeError(verdict.obstruction), [])
        else:
            self._commit(plan, messages)

    def _commit(self, outcome: Outcome, messages: list[SegmentTrajectory]) -> None:
        attempt = self._attempt
        assert attempt is not None  # An abandoned job has no result.
        if attempt.request.is_canceled:  # The dispatcher sees to it at the next tick.
            return
        self._attempt = None
        self._took[type(attempt.request)] = self._tick.index - attempt.begun
        if isinstance(outcome, Plan):
            self.timeline.add(self.timeline.plan + 1, attempt.start, outcome.move)
            self._publisher.publish(messages, self._announce)
            if not isinstance(attempt.request, NudgeRequest):
                self._publisher.export(messages[0].header, outcome.move)
        self._on_planned(attempt.request, outcome)

    def _announce(self) -> None:
        """A generator falls silent at the news of a move that it lacks, so the news comes last."""
        self.published = self.timeline.plan
        self._on_published()
