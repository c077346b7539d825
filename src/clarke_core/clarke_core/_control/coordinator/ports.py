"""What the coordinator is told, and what it asks of those around it. `Any` is only passed on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from clarke_core._control.coordinator.goals import Goal, Path, Plan
from clarke_core._control.coordinator.touch import Touch
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import Move, Timeline

Answer = TypeVar("Answer")
Reply = Callable[[Answer | ClarkeError], None]  # It may be called at once, late or never.


@dataclass(frozen=True)
class Tick:
    index: int = -1
    epoch: int = -1
    state: int = -1  # A GuardState, once a tick has come.
    reason: str = "no tick from the plant"
    anchor: Sequence[float] = ()  # The configuration at which the epoch began.
    measured: Sequence[float] = ()  # A joint vector.


@dataclass(eq=False)
class Aim:
    """Where the tracker is to see the marker, at the end of a move."""

    target: Any = None  # Without one, it is the end of the `reference`.
    on_path: bool = False  # Whether the way counts too.
    deviation: Sequence[float] = ()  # That for which the move is planned.
    reference: Move | None = None  # The way, if it is not where the move itself puts the marker.


@dataclass(frozen=True)
class Job:
    """A goal that is to take over from `move`, `elapsed` seconds into it."""

    goal: Goal
    move: Move
    elapsed: float


class Planner(Protocol):
    @property
    def is_blocked(self) -> bool:
        """Whether it has yet to begin the newest job, since it starts or is at an older one."""

    def submit(self, job: Job, reply: Reply[Plan], is_urgent: bool) -> None:
        """Plan this job in place of any other. An urgent one must not wait for another process."""

    def poll(self) -> None:
        """Reply, if the plan is ready."""


class Kinematics(Protocol):
    def is_ready(self, to_solve: bool) -> bool:
        """Tell whether it can be asked to solve, or else to locate. A dead one can, and refuses."""

    def locate(self, query: Any, reply: Reply[Aim | None]) -> None:
        """Bring the query into the frame that it is solved in."""

    def solve(self, query: Any, goal: Path, reply: Reply[Plan]) -> None: ...


class Outputs(Protocol):
    def publish(self, timeline: Timeline, is_correction: bool) -> None:
        """Hand the newest move to the generators."""

    def track(self, number: int, aim: Aim | None, timeline: Timeline) -> None:
        """Have the tracker correct the newest move. Without an aim, it corrects none."""

    def hold(self, reason: str) -> None: ...

    def feedback(self, handle: Any, progress: float, remaining: float) -> None: ...

    def answer(self, handle: Any, failure: str, remark: str, touch: Touch | None) -> None:
        """End a goal: with success and the `remark`, unless there is a `failure`."""

    def warn(self, text: str, is_failure: bool) -> None: ...
