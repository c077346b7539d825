"""The coordinator's side of the tracker's loop: which move is corrected, and how that goes."""

import time
from dataclasses import dataclass

import numpy as np

from clarke_core import ClarkeError
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import Array
from clarke_interfaces.msg import MarkerMove, PlantStatus, Tick, TrackerStatus
from clarke_nodes._coordination.move_requests import Aim, MoveRequest, NudgeRequest
from clarke_nodes._ros import topics
from clarke_nodes._ros.background import BackgroundQueue, Job
from clarke_nodes._ros.liveliness import dead_node
from clarke_nodes._ros.messages import path_message
from clarke_nodes._ros.node import RobotNode

_DISCOVERY = 3.0  # s for which a goal waits for a tracker that has never been heard.
_RETREAT = 3.0  # s in which a correction that has failed is taken back.
_NEGLIGIBLE = 1e-9
_DEAD = dead_node("tracker")


@dataclass(kw_only=True, eq=False)
class _AnnouncedNudge(NudgeRequest):
    """It shows in the goal while it is planned, so the tracker node waits for its effect."""

    def headed(self, present: Array) -> Array:
        return present + self.shift


class MarkerLoop:
    """A correction shifts the scheduled move, so brakes, limits and the guard apply as ever."""

    def __init__(self, node: RobotNode, background: BackgroundQueue, timeout: int) -> None:
        self._robot, self._background, self._timeout = node.robot, background, timeout
        self._status: TrackerStatus | None = None
        self._tick = Tick()
        self._heard = self._answered = 0  # The ticks of any status, and of one about our move.
        self._is_news = False
        self._id = time.time_ns()  # It differs from those of an earlier coordinator.
        self._goal = np.zeros(0)  # As planned.
        self._failed_at = 0
        self._nudged: Array | float = np.inf  # The goal to which the last nudge was to be added.
        self._is_nudging = self.is_closed = False
        self.has_arrived = False  # It stays so while later corrections keep the marker there.
        self.span = (0, 0)  # The ticks at which the planned move begins and ends.
        if node.robot.tracker:
            self._moves = topics.MARKER_MOVE.publisher(node)
            self._holds = topics.HOLD.intra_process_publisher(node)
            topics.TRACKER_STATUS.subscribe(node, self._on_status)

    @property
    def delay(self) -> str:
        """Why a goal for the marker would wait."""
        return "the tracker node does not answer" if self._status is None else ""

    def admit(self, request: MoveRequest) -> bool:
        """Tell whether a request may be planned. Raise, and perhaps hold, if the tracker is bad."""
        status = self._status
        if request.aim is None or request.has_asked:
            return True
        if status is None:
            return False
        if self._tick.index - self._heard > self._timeout:
            raise ClarkeError(_DEAD)
        if status.problem and status.is_heard:
            self._hold(status.problem)
        if status.problem and (status.is_heard or time.monotonic() > request.since + _DISCOVERY):
            raise ClarkeError(status.problem)
        request.aim.deviation = status.deviation.tolist()
        return bool(status.deviation)

    def close(self, aim: Aim, timeline: Timeline) -> None:
        """Begin to correct the newest move."""
        self.is_closed, self.span = True, (timeline.start, timeline.end)
        self._id, self._goal, self._failed_at = self._id + 1, timeline.goal, 0
        self._nudged, self._is_nudging, self.has_arrived = np.inf, False, False
        self._answered, move = self._tick.index, timeline.move
        message = MarkerMove(
            id=self._id,
            start_tick=timeline.start,
            deviation=aim.deviation,
            target=aim.target,
            on_path=aim.on_path,
        )

        def fill() -> MarkerMove:
            message.path = path_message(move)
            return message

        self._background.add(Job(fill, self._moves.publish))

    def open(self) -> None:
        """End the correction. What it has added to the scheduled move stays."""
        if self.is_closed:
            self.is_closed, self._id = False, self._id + 1
            self._background.add(lambda: self._moves.publish(MarkerMove()))

    def on_tick(self, tick: Tick, timeline: Timeline) -> str:
        """Return why the correction has ended at this tick, if it has."""
        if tick.index < self._tick.index:  # The plant has restarted.
            self._heard = tick.index
        self._tick, failure = tick, ""
        if not self.is_closed:
            return ""
        if self._status and self._state == TrackerStatus.FAULT:
            self._hold(failure := self._status.reason)
        elif tick.index - self._answered > self._timeout:
            self._hold(failure := _DEAD)
        elif self._status and self._state == TrackerStatus.FAILED:
            self._failed_at = self._failed_at or tick.index
            is_back = tick.index >= timeline.end and not self._shift(timeline).any()
            if is_back or tick.index > self._failed_at + _RETREAT * self._robot.control.rate:
                failure = self._status.reason
        elif self._state == TrackerStatus.ARRIVED and not self._is_nudging:
            # The news may be older than a nudge, which would take the marker away again.
            self.has_arrived |= self._heard > timeline.end and not self._shift(timeline).any()
        if failure:
            self.open()
        return failure

    def nudge(self, timeline: Timeline) -> NudgeRequest | None:
        """Return what the newest status adds to the move. Call it while nothing is planned."""
        is_news, self._is_news, self._is_nudging = self._is_news, False, False
        if not (is_news and self.is_closed and (shift := self._shift(timeline)).any()):
            return None
        # If a limit or the scene has stopped the last one, this one promises nothing.
        is_stopped = np.abs(timeline.goal - self._nudged).max() < _NEGLIGIBLE
        self._nudged, self._is_nudging = timeline.goal, True
        kind = NudgeRequest if is_stopped else _AnnouncedNudge
        return kind(profile=self._robot.profile, shift=shift)

    @property
    def _state(self) -> int:
        is_ours = self._status is not None and self._status.id == self._id
        return int(self._status.state if self._status and is_ours else TrackerStatus.CORRECTING)

    def _shift(self, timeline: Timeline) -> Array:
        status = self._status
        if status is None or status.id != self._id or len(status.offset) != self._robot.dof:
            return np.zeros(self._robot.dof)
        shift = self._goal + status.offset - timeline.goal
        return shift if _NEGLIGIBLE < np.abs(shift).max() < np.inf else np.zeros(self._robot.dof)

    def _on_status(self, status: TrackerStatus) -> None:
        self._status, self._heard, self._is_news = status, self._tick.index, True
        if status.id == self._id:
            self._answered = self._heard

    def _hold(self, reason: str) -> None:
        epoch = self._tick.status.epoch
        self._holds.publish(PlantStatus(state=PlantStatus.HOLD, reason=reason, epoch=epoch))
