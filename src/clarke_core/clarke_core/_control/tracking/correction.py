"""The tracker's loop: from the measured marker to an offset of the planned configurations.

It is internal model control. The marker is compared with the model at the time of the measurement,
so the tracker's delay does not enter the loop's gain. The offset is what takes the model, with that
deviation, to the goal. Nothing is integrated.
"""

import math

import numpy as np

from clarke_core._control.coordinator import CorrectionState
from clarke_core._control.tracking.aiming import roomy_solution
from clarke_core._control.tracking.deviation import Deviation, largest_correction
from clarke_core._control.tracking.heading import Heading
from clarke_core._control.tracking.history import Measurement
from clarke_core._control.tracking.marker import Marker
from clarke_core._control.tracking.progress import Progress
from clarke_core._models import POSE, POSITION
from clarke_core._models.arcs import to_quaternions
from clarke_core._planning.trajectories import GOAL_TOLERANCE, NUDGE_TIME, Move
from clarke_core._robot import Array, Robot, Tracker, clamp, middle, total_length

_BLEND = 1.0  # s in which a path goes over from where the marker is to where it should be.
_TURN = 0.01  # The position comes first: a radian of orientation weighs so many lengths.
_DRAG, _CAUTION, _MOST_REGRESSIONS = 0.02, 1.4, 6
_STEPS = 2
_FADE = 0.2  # A step.
_SPEED = 0.25  # Lengths a second, so that a wrong correction is noticed before it has gone far.
_LONGEST_STEP = 0.2  # s
_NEAR = 0.01  # rad
_SWING = 20.0  # s that the change to another shape may take.
_WIDEST = 1.5  # rad by which the offset may change any segment.
_ASTRAY = 0.15  # Lengths by which a marker may leave its path.


class Correction:
    """Corrects `move`, which begins at the time `start` [s], to take the marker to `goal` (3,).

    The move was planned for `marker`. With `on_path`, the marker also keeps to that one's way. What
    `mode` counts of the orientation is kept as planned, as far as the position allows. A `way` of
    the marker in the world, which ends together with the move, replaces the planned one.
    """

    def __init__(
        self,
        marker: Marker,
        move: Move,
        start: float,
        goal: Array,
        mode: int,
        on_path: bool,
        way: Move | None = None,
    ) -> None:
        self._marker, self._move, self._start, self._way = marker, move, start, way
        self._goal, self._mode, self._on_path = goal, mode, on_path
        self._robot = robot = marker.robot
        self._tolerance = (robot.tracker or Tracker()).tolerance
        self._final_shift = goal - marker.poses(move.goal)[:3, 3]
        self._first_shift: Array | None = None
        self._progress, self._heading = Progress(robot), Heading(robot)
        self._latest = marker  # With the newest deviation.
        self._stepped = self._swings_until = -math.inf
        self._may_change = mode == POSITION and not on_path
        self._centre = np.zeros(robot.dof)  # The offset about which it is bounded.
        self.offset = np.zeros(robot.dof)
        self.state, self.reason = CorrectionState.CORRECTING, ""

    @property
    def has_ended(self) -> bool:
        return self.state >= CorrectionState.FAILED

    def fault(self, reason: str) -> None:
        if not self.has_ended:
            self.state, self.reason = CorrectionState.FAULT, reason

    def place(self, robot: Robot) -> None:
        """Go on with the same robot, whose base has moved. The goal stays in the world."""
        self._robot = robot

    def observe(self, measurement: Measurement) -> None:
        if self.has_ended:
            return
        self._heading.add(measurement)
        if self._heading.is_reversed:
            self.fault(_grows(math.dist(measurement.point, measurement.predicted)))
            return
        if measurement.time < self._start + self._move.duration:
            if self._on_path and self._first_shift is not None:
                self._check_path(measurement)
            return
        progress, offset = self._progress, measurement.setpoint - self._move.goal
        if measurement.time < self._swings_until and self._is_far(offset, _NEAR):
            return
        self._swings_until = -math.inf
        progress.add(measurement, self._goal - measurement.point, offset)
        if progress.is_growing:
            self.fault(_grows(progress.miss))
        elif progress.is_starved or (progress.has_stalled and not self._change_shape(measurement)):
            self._give_up(measurement)
        elif progress.is_there:  # What has not been carried out of the offset must not follow.
            self.state, self.offset = CorrectionState.ARRIVED, offset
        else:
            self.state = CorrectionState.CORRECTING

    def step(self, now: float, deviation: Deviation) -> None:
        """Improve `offset`, by the newest estimate of the deviation."""
        marker = self._latest = Marker(self._robot, deviation)
        seconds, self._stepped = min(abs(now - self._stepped), _LONGEST_STEP), now
        if self._first_shift is None:
            first = self._move.position(0)
            self._first_shift = (marker.poses(first) - self._marker.poses(first))[:3, 3]
        if self.has_ended or self._progress.pauses or now < self._swings_until:
            return
        planned, pose = self._reference(now + NUDGE_TIME / 2 if self._on_path else math.inf)
        turn = to_quaternions(pose) if self._mode == POSE else pose[:3, 2]
        target = np.concatenate([pose[:3, 3], turn])
        old = clamp(self._robot, planned + self.offset)
        # Near the workspace's boundary a wide swing gains little, and the model may be wrong.
        drag = _DRAG * _CAUTION ** min(self._progress.regressions, _MOST_REGRESSIONS)
        # On a way that the body follows, what the marker does not need of the offset fades.
        guess = old + _FADE * (planned - old) if self._way else old
        q = marker.descend(self._mode, target, guess, _STEPS, _TURN, drag)
        way = math.dist(*Marker(self._robot).poses(np.array([old, q]))[:, :3, 3])
        allowed = _SPEED * total_length(self._robot) * seconds
        q = old + (q - old) * (allowed / way if way > allowed else 1.0)
        change = q - planned - self._centre
        width = np.abs(change / self._robot._units).max()
        self.offset = self._centre + change / max(1.0, width / _WIDEST)

    def _is_far(self, offset: Array, angle: float) -> bool:
        return bool(np.abs((offset - self.offset) / self._robot._units).max() > angle)

    def _change_shape(self, measurement: Measurement) -> bool:
        """A limit may stop one shape short of a goal that another reaches. That is tried once."""
        q = measurement.setpoint
        wider = q + 0.01 * (q - middle(self._robot))
        is_stopped = not np.array_equal(clamp(self._robot, wider), wider)
        if not (self._may_change and is_stopped and not self._progress.has_arrived):
            return False
        found = roomy_solution(self._latest, self._goal, q, None, GOAL_TOLERANCE)
        if not found.success:
            return False
        self.offset = self._centre = found.q - self._move.goal
        self._may_change, self._swings_until = False, measurement.time + _SWING
        self._progress = Progress(self._robot)
        return True

    def _reference(self, time: float) -> tuple[Array, Array]:
        """Return the planned configuration at `time`, and the pose that the marker should have."""
        assert self._first_shift is not None
        duration = self._move.duration
        elapsed = min(max(time - self._start, 0.0), duration)
        planned = self._move.position(elapsed)
        share = 1.0 if elapsed >= min(_BLEND, duration) else elapsed / min(_BLEND, duration)
        pose = self._marker.poses(planned)
        shift = self._final_shift
        if self._way:
            on_way = elapsed - (duration - self._way.duration)  # A brake may come first.
            shift = self._way.position(on_way) - pose[:3, 3] if on_way >= 0 else self._first_shift
        pose[:3, 3] += share * shift + (1 - share) * self._first_shift
        return planned, pose

    def _check_path(self, measurement: Measurement) -> None:
        miss = math.dist(measurement.point, self._reference(measurement.time)[1][:3, 3])
        if miss > _ASTRAY * total_length(self._robot):
            self.fault(_grows(miss))

    def _give_up(self, measurement: Measurement) -> None:
        (miss, self.offset), most = self._progress.best, largest_correction(self._robot)
        cause = "the goal is out of reach, or something is in the way"
        if self._progress.is_starved:
            cause = "the corrections are carried out too late, as on an overloaded computer"
        elif np.linalg.norm(measurement.bias) > most:
            cause = f"the correction is at its limit, the max_correction of {most * 1e3:.3g} mm"
        self.state = CorrectionState.FAILED
        self.reason = (
            f"the marker misses its goal by {miss * 1e3:.3g} mm, "
            f"and the tolerance is {self._tolerance * 1e3:.3g} mm: {cause}"
        )


def _grows(miss: float) -> str:
    return (
        f"the marker's error grows under the tracker's correction, to {miss * 1e3:.3g} mm: "
        "the tracker's axes or the robot's joints may not be those of the robot file"
    )
