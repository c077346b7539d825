"""The coordinator's side of `max_force`: a guarded move runs only while its force is watched."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clarke_core._control.coordinator.goals import join_remarks
from clarke_core._control.coordinator.requests import Request
from clarke_core._control.coordinator.states import FAILURES, Event, State
from clarke_core._control.coordinator.touch import Touch, TouchDetector, resolution
from clarke_core._control.plant import Thresholds
from clarke_core._errors import ClarkeError, dead_node
from clarke_core._robot import Array, Robot

_DISCOVERY = 8.0  # s for which a goal waits for an estimator that has never been heard.
_PATIENCE = 2.0  # s for which it waits for a force, as after the estimator has begun afresh.
_AFTERMATH = 0.1  # s for which the force is still watched at rest, since estimates lag.
_COARSEST = 2.0  # Times max_force, beyond which the least force that can be told is of no use.
_UNHEARD = "the estimator node does not answer: it does not run, or its first start takes a while"


@dataclass(frozen=True)
class ForceReport:
    """What the estimator node says. The fields are among those of the message EstimatorStatus."""

    problem: str = ""
    time: float = 0.0
    felt: Sequence[float] = ()
    felt_covariance: Sequence[float] = ()
    blind: Sequence[float] = ()
    point: Sequence[float] = ()
    arc_length: float = 0.0

    def fault(self, max_force: float) -> str:
        """Say why it could not tell of that force, in any direction."""
        if self.problem:
            return self.problem
        least = resolution(self.felt_covariance)[0][np.size(self.blind) // 3]
        is_coarse = least > _COARSEST * max_force
        return f"the sensors can tell only a force above {least:.2g} N" if is_coarse else ""


class _GuardedMove:
    """What has been felt since the move of `request` began."""

    def __init__(self, request: Request, detector: TouchDetector, watched: int) -> None:
        self.request, self._detector = request, detector
        self.watched = watched  # The tick of the last estimate that could have told of a touch.
        self.rested = math.inf  # The estimates' time when the robot came to rest.
        self._count, self._gaps = 0, Counter[str]()
        self._examples: dict[str, tuple[Array, float]] = {}

    def feel(self, report: ForceReport, tick: int) -> None:
        request, limit, force = self.request, self.request.max_force, report.felt
        self.watched = self.watched if report.fault(limit) else tick
        if request.touch:
            is_news = math.hypot(*force) > math.hypot(*request.touch.force)
        elif request.state is State.MOVING:
            self._note_gaps(report)
            noise = report.felt_covariance
            is_news = not report.problem and self._detector.step(report.time, force, noise, limit)
        else:
            return
        if is_news:
            request.touch = Touch(report.point, report.arc_length, force)
            text = f"move stopped by a {request.touch}; max_force is {limit:.3g} N"
            request.failure = join_remarks(text, self.remark)

    @property
    def remark(self) -> str:
        """Say in which directions a touch would have gone unnoticed."""
        remarks = []
        for text, (axis, least) in self._examples.items():
            axis = axis * np.sign(axis[np.abs(axis).argmax()])
            along = "(" + ", ".join(f"{value:.2f}" for value in axis.round(2) + 0) + ")"
            share = math.ceil(100 * self._gaps[text] / self._count)
            remarks.append(f"in {share}% of the move, {text.format(along, least)} could be told")
        return join_remarks(*remarks)

    def _note_gaps(self, report: ForceReport) -> None:
        self._count += 1
        gaps = {"no force": (np.zeros(3), 0.0)} if report.problem else self._weak_axes(report)
        self._gaps.update(gaps.keys())
        self._examples |= gaps

    def _weak_axes(self, report: ForceReport) -> dict[str, tuple[Array, float]]:
        blind, (least, axes) = np.reshape(report.blind, (-1, 3)), resolution(report.felt_covariance)
        gaps = {}
        if len(blind) == 1:
            gaps["no force along {}"] = blind[0], 0.0
        elif len(blind):
            gaps["only a force along {}"] = np.cross(blind[0], blind[1]), 0.0
        if least[-1] > self.request.max_force:
            gaps["along {} only a force above {:.2g} N"] = axes[-1], least[-1]
        return gaps


class ForceWatch:
    """A move goes without a force for as long as the guard goes without a measurement."""

    def __init__(self, robot: Robot, limits: Thresholds) -> None:
        self._robot, self._limits, self._detector = robot, limits, TouchDetector()
        self._report: ForceReport | None = None
        self._news: deque[ForceReport] = deque(maxlen=100)
        self._heard = self._renewed = 0  # The ticks of the last report, and of the last estimate.
        self._move: _GuardedMove | None = None

    def on_report(self, report: ForceReport, tick: int) -> None:
        if report.problem:
            self._news.append(report)
        elif self._report is None or report.time != self._report.time:
            self._renewed = tick
            self._news.append(report)
        self._report, self._heard = report, tick

    def admit(self, request: Request, tick: int) -> bool:
        """Tell whether its move would be watched from the start. Raise if waiting will not help."""
        if not request.max_force:
            return True
        if not self._robot.sensors:
            raise _unwatched("the robot file has no sensors")
        if not self._robot.is_elastic:
            raise _unwatched("the robot is ideal, so no force bends it: give it a stiffness")
        problem = self._problem(request, tick)
        if problem and request.waited > (_PATIENCE if self._report else _DISCOVERY):
            raise _unwatched(problem)
        return not problem

    def step(self, active: Request | None, tick: int) -> bool:
        """Tell whether the active request must brake. Its `failure` then says why."""
        # A restarted plant counts from 0.
        self._heard, self._renewed = min(self._heard, tick), min(self._renewed, tick)
        if not (active and active.max_force):
            self._news.clear()
            return False
        if self._move is None or self._move.request is not active:
            self._move = _GuardedMove(active, self._detector, self._renewed)
        while self._news:
            self._move.feel(self._news.popleft(), tick)
        if active.state is not State.MOVING:
            return False
        is_stale = tick - self._move.watched > self._limits.staleness
        if not active.failure and is_stale and (problem := self._problem(active, tick)):
            active.failure = FAILURES[Event.ABORT].format(_unwatched(problem))
        return bool(active.failure)

    def may_end(self, request: Request, tick: int) -> bool:
        """Tell whether the estimates have caught up with a move that is over."""
        move, report = self._move, self._report
        if not (move and report and move.request is request):
            return not request.max_force
        if request.state is State.BRAKING and (not request.touch or self._problem(request, tick)):
            return True
        move.rested = min(move.rested, report.time)
        if report.problem or report.time < move.rested + _AFTERMATH:
            return False
        request.remark = join_remarks(request.remark, move.remark)
        return True

    def _problem(self, request: Request, tick: int) -> str:
        if self._report is None:
            return _UNHEARD
        if tick - self._heard > self._limits.timeout:
            return dead_node("estimator")
        if not self._report.problem and tick - self._renewed > self._limits.timeout:
            return "the estimator has had no new reading from any sensor"
        return self._report.fault(request.max_force)


def _unwatched(problem: str) -> ClarkeError:
    return ClarkeError(f"max_force cannot be watched: {problem}")
