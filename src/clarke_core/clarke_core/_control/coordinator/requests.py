"""The open requests, and what each change of a request's state entails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from clarke_core._control.coordinator.goals import (
    Brake,
    Follow,
    Goal,
    Nudge,
    Path,
    Target,
    join_remarks,
)
from clarke_core._control.coordinator.ports import Aim, Answer, Outputs, Reply
from clarke_core._control.coordinator.states import FAILURES, QUEUED, TRANSITIONS, Event, State
from clarke_core._control.coordinator.touch import Touch
from clarke_core._errors import ClarkeError

_MOST_QUEUED = 1000
_PATIENCE = 10.0  # s for the plant and the controllers to start.
_PATH_PATIENCE = 60.0  # s for the kinematics node, which compiles on its first start.
_LEFT_OUT = "some of the tracker's corrections were left out, so the marker may have left its way"


@dataclass(eq=False)
class Request:
    goal: Goal
    handle: Any = None  # Who waits for the answer. Nobody does for a goal from a topic.
    query: Any = None  # What the kinematics node is asked, for a path.
    is_located: bool = True  # Otherwise the frame of the query must be looked up first.
    aim: Aim | None = None
    due: int = 0  # The time on the coordinator's clock before which it must not start.
    is_streamed: bool = False  # Whether it lines up behind an earlier one of its stream.
    is_optional: bool = False  # Whether nobody needs to know that it was refused.
    has_priority: bool = False  # Whether newer targets from a topic line up behind it.
    remark: str = ""  # How its move differs from what was asked.
    max_force: float = 0.0  # N at which its move brakes. With 0, no force is watched.
    failure: str = ""  # Why the force watch has braked it. That is its answer, however it ends.
    touch: Touch | None = None
    waited: float = 0.0  # s for which it has been due, and the first in the queue.
    state: State = State.NEW
    transitions: int = 0

    @property
    def has_asked(self) -> bool:
        return self.state in (State.SOLVING, State.SOLVED)

    @property
    def is_awaited(self) -> bool:
        """Whether lockstep waits for its solution. The tracker's first report needs ticks."""
        needs_report = self.aim is not None and not self.aim.deviation
        return self.has_priority or (isinstance(self.goal, Follow) and not needs_report)

    def may_precede(self, newer: "Request") -> bool:
        """Tell whether it keeps its place in the queue when `newer` comes.

        Only the newest request waits, so bursts cost little. But a stream would never start if
        each of its goals replaced one that is due earlier, or whose path is being solved.
        """
        if self.has_priority and type(newer.goal) is Target and newer.handle is None:
            return True
        is_in_turn = self.due < newer.due or (self.due == newer.due and self.has_asked)
        return self.is_streamed and newer.is_streamed and is_in_turn


class Requests:
    """Each open request is in one of three places, by its state. Only `fire` changes that."""

    def __init__(self, outputs: Outputs, clock: Callable[[], int]) -> None:
        self._outputs, self._clock = outputs, clock
        self.queue: list[Request] = []
        self.planning: Request | None = None  # PLANNING or CHECKING.
        self.active: Request | None = None  # MOVING or BRAKING.
        self.refusal = ""  # The newest failure that no answer tells.
        self.remark = ""  # How the newest move differs from what was asked.
        self.skipped = 0  # Optional requests that were refused.

    def fire(self, request: Request, event: Event, reason: str = "") -> None:
        """Make one transition of the table."""
        former, state = request.state, TRANSITIONS[request.state][event]
        request.state, request.transitions = state, request.transitions + 1
        if former in QUEUED and state not in QUEUED:
            self.queue.remove(request)
        if request is self.planning:
            self.planning = None
        if event is Event.QUEUE:
            self.queue.insert(len(self.queue) if former is State.NEW else 0, request)
        elif state in (State.PLANNING, State.CHECKING):
            self.planning = request
        elif state is State.DONE:
            self._end(request, event, reason)
        elif state not in QUEUED and request is not self.active:
            # A Follow always has a remark, which is for its result and no warning.
            warns = state is State.MOVING and not isinstance(request.goal, Follow)
            self.take_over(request.remark if warns else "")
            self.active = request

    def reply(self, request: Request, on_answer: Callable[[Answer], None]) -> Reply[Answer]:
        """Return what takes another's answer. That is void once the request has moved on."""
        asked_at = request.transitions

        def take(answer: Answer | ClarkeError) -> None:
            if request.transitions != asked_at:
                return
            if isinstance(answer, ClarkeError):
                self.fire(request, Event.REFUSE, str(answer))
            else:
                on_answer(answer)

        return take

    def add(self, request: Request) -> None:
        kept = sum(older.may_precede(request) for older in self.queue)
        if kept >= _MOST_QUEUED:
            self.fire(request, Event.REFUSE, f"{kept} trajectories already wait for their stamps")
            return
        for older in self.queue[kept:]:
            self.fire(older, Event.PREEMPT)
        self.fire(request, Event.QUEUE)

    def put_back(self, request: Request) -> None:
        """Make it the first in the queue again, unless one that came meanwhile replaces it."""
        is_replaced = self.queue and not request.may_precede(self.queue[0])
        self.fire(request, Event.PREEMPT if is_replaced else Event.QUEUE)

    def is_due(self, request: Request) -> bool:
        return not request.due or request.due <= self._clock()

    def skip_overtaken(self) -> None:
        """Drop the first requests, as long as their successor is due as well."""
        while len(queue := self.queue) > 1 and self.is_due(queue[1]):
            if queue[0].has_asked or queue[0].has_priority:
                break
            self.fire(queue[0], Event.PREEMPT)

    def wait(self, period: float) -> Request | None:
        """Let the first request wait, and return it if it has been due for too long."""
        if not (self.queue and self.is_due(first := self.queue[0])):
            return None
        first.waited += period
        patience = _PATH_PATIENCE if isinstance(first.goal, Path) else _PATIENCE
        return first if first.waited > patience else None

    def end_pending(self, event: Event, reason: str = "") -> None:
        """End every request that has not begun to move, but not the plan of a brake."""
        if self.planning and not isinstance(self.planning.goal, Brake):
            self.fire(self.planning, event, reason)
        for request in list(self.queue):
            self.fire(request, event, reason)

    def take_over(self, remark: str = "") -> None:
        """Note that a new move replaces the running one."""
        if self.active:
            self.fire(self.active, Event.PREEMPT)
        self.refusal, self.remark = "", remark
        if remark:
            self._outputs.warn(remark, is_failure=False)

    def refuse(self, handle: Any, reason: str) -> None:
        """Answer a goal that has not become a request."""
        self.report(handle, Event.REFUSE, reason)
        self._answer(handle, FAILURES[Event.REFUSE].format(reason))

    def report(self, handle: Any, event: Event, reason: str) -> None:
        """Log a failure, and show it if no answer will."""
        text = FAILURES[event].format(reason)
        self._outputs.warn(text, is_failure=True)
        if handle is None:
            self.refusal = text

    def _end(self, request: Request, event: Event, reason: str) -> None:
        if request is self.active:
            self.active = None
        if event is not Event.REFUSE:
            failure = FAILURES.get(event, "").format(reason)
            if request.failure:
                failure = join_remarks(request.failure, reason)
                self._outputs.warn(failure, is_failure=True)
            self._answer(request.handle, failure, request.remark, request.touch)
        elif request.is_optional:
            self.skipped += 1
        elif isinstance(request.goal, Nudge):  # The marker will miss, and say so.
            self._outputs.warn(f"a correction is left out: {reason}", is_failure=False)
            active = self.active
            if active and active.aim and active.aim.on_path and _LEFT_OUT not in active.remark:
                active.remark = join_remarks(active.remark, _LEFT_OUT)
        else:
            self.refuse(request.handle, reason)

    def _answer(
        self, handle: Any, failure: str, remark: str = "", touch: Touch | None = None
    ) -> None:
        if handle is not None:
            self._outputs.answer(handle, failure, remark, touch)
