"""The coordinator's side of the tracker's loop: what is added to a move, and when it has arrived.

A correction shifts the scheduled move, so brakes, limits and the guard apply as ever.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from clarke_core._control.coordinator.goals import Nudge
from clarke_core._control.coordinator.ports import Aim, Outputs
from clarke_core._errors import ClarkeError, dead_node
from clarke_core._planning.trajectories import Move, Timeline
from clarke_core._robot import Array, Robot

_DISCOVERY = 3.0  # s for which a goal waits for a tracker that has never been heard.
_RETREAT = 3.0  # s in which a correction that has failed is taken back.
_NEGLIGIBLE = 1e-9
_DEAD = dead_node("tracker")


class CorrectionState(IntEnum):
    CORRECTING = 0
    ARRIVED = 1  # The marker rests at its goal under this very offset. The correction goes on.
    FAILED = 2  # The goal cannot be met, and the offset is the last one that helped.
    FAULT = 3  # The robot must hold.


@dataclass(frozen=True)
class TrackerReport:
    """What the tracker node says. The fields are those of the message TrackerStatus."""

    is_heard: bool = True
    problem: str = ""
    deviation: Sequence[float] = ()
    id: int = 0
    state: int = CorrectionState.CORRECTING
    reason: str = ""
    offset: Sequence[float] = ()


class ZeroCorrection:
    """That of a move which no tracker watches. It ends with the move."""

    has_arrived = False  # Only the joints can tell.

    def span(self, timeline: Timeline) -> tuple[int, int]:
        return timeline.start, timeline.end

    def is_over(self, timeline: Timeline, tick: int) -> bool:
        return tick >= timeline.end

    def on_report(self, report: TrackerReport, tick: int) -> None:
        pass

    def step(self, timeline: Timeline, tick: int) -> str:
        return ""

    def nudge(self, timeline: Timeline) -> Nudge | None:
        return None


class MarkerCorrection:
    """That of the newest move on the `timeline`, which the tracker node knows by `number`."""

    def __init__(self, tracker: "Tracker", number: int, timeline: Timeline, tick: int) -> None:
        self._tracker, self._robot = tracker, tracker.robot
        self._report, self._answered = TrackerReport(id=number), tick
        self._span, self._planned = (timeline.start, timeline.end), timeline.goal
        self._nudged: Array | float = np.inf  # The goal to which the last nudge was to be added.
        self._retreat_end = np.inf
        self._is_news = self._is_nudging = False
        self.has_arrived = False  # It stays so while later nudges keep the marker there.

    def span(self, timeline: Timeline) -> tuple[int, int]:
        """Return the ticks at which the move began and was to end, before any nudge."""
        return self._span

    def is_over(self, timeline: Timeline, tick: int) -> bool:
        return self.has_arrived

    def on_report(self, report: TrackerReport, tick: int) -> None:
        if report.id == self._report.id:
            self._report, self._answered, self._is_news = report, tick, True

    def step(self, timeline: Timeline, tick: int) -> str:
        """Return why the correction has failed at this tick, if it has."""
        state, reason = self._report.state, self._report.reason
        if state == CorrectionState.FAULT:
            return self._tracker.hold(reason)
        if tick - self._answered > self._tracker.timeout:
            return self._tracker.hold(_DEAD)
        if state == CorrectionState.FAILED:
            self._retreat_end = min(self._retreat_end, tick + _RETREAT * self._robot.control.rate)
            is_back = tick >= timeline.end and self._shift(timeline) is None
            return reason if is_back or tick > self._retreat_end else ""
        if state == CorrectionState.ARRIVED and not self._is_nudging:
            # The news may be older than a nudge, which would take the marker away again.
            self.has_arrived |= self._answered > timeline.end and self._shift(timeline) is None
        return ""

    def nudge(self, timeline: Timeline) -> Nudge | None:
        """Return what the newest report adds to the move. Call it while nothing is planned."""
        is_news, self._is_news, self._is_nudging = self._is_news, False, False
        if not is_news or (shift := self._shift(timeline)) is None:
            return None
        # If a limit or the scene has stopped the last one, this one promises nothing.
        is_stopped = np.abs(timeline.goal - self._nudged).max() < _NEGLIGIBLE
        self._nudged, self._is_nudging = timeline.goal, True
        return Nudge(profile=self._robot.profile, shift=shift, is_announced=not is_stopped)

    def _shift(self, timeline: Timeline) -> Array | None:
        if len(self._report.offset) != self._robot.dof:
            return None
        shift: Array = self._planned + np.asarray(self._report.offset) - timeline.goal
        return shift if _NEGLIGIBLE < np.abs(shift).max() < np.inf else None


class Tracker:
    """The tracker node, which is dead after `timeout` ticks. Moves count on from `number`."""

    def __init__(self, robot: Robot, outputs: Outputs, timeout: int, number: int) -> None:
        self.robot, self._outputs, self.timeout, self._number = robot, outputs, timeout, number
        self.correction: ZeroCorrection | MarkerCorrection = ZeroCorrection()
        self.report: TrackerReport | None = None
        self._heard = 0

    def on_report(self, report: TrackerReport, tick: int) -> None:
        self.report, self._heard = report, tick
        self.correction.on_report(report, tick)

    def step(self, timeline: Timeline, tick: int) -> str:
        self._heard = min(self._heard, tick)  # A restarted plant counts from 0.
        return self.correction.step(timeline, tick)

    def admit(self, aim: Aim, tick: int, waited: float) -> bool:
        """Tell whether a move can be aimed yet. Raise, and perhaps hold, if the tracker is bad."""
        if (report := self.report) is None:
            return False
        if tick - self._heard > self.timeout:
            raise ClarkeError(_DEAD)
        if report.problem and report.is_heard:
            raise ClarkeError(self.hold(report.problem))
        if report.problem and waited > _DISCOVERY:
            raise ClarkeError(report.problem)
        aim.deviation = report.deviation
        return bool(report.deviation)

    def along(self, reference: Move, aim: Aim | None, tick: int) -> Aim | None:
        """Return `aim` with that way. A retraction brings none, and does without a bad tracker."""
        if aim:
            return replace(aim, reference=reference)
        report = self.report
        if report is None or report.problem or tick - self._heard > self.timeout:
            return None
        return Aim(on_path=True, deviation=report.deviation, reference=reference)

    def follow(self, aim: Aim | None, timeline: Timeline, tick: int) -> None:
        """Correct the newest move toward `aim`, or not at all. What was added so far stays."""
        if aim or isinstance(self.correction, MarkerCorrection):
            self._number += 1
            self._outputs.track(self._number, aim, timeline)
        self.correction = (
            MarkerCorrection(self, self._number, timeline, tick) if aim else ZeroCorrection()
        )

    def hold(self, reason: str) -> str:
        self._outputs.hold(reason)
        return reason
