"""Watches the tracker, and tells the coordinator by how much to shift a move of the marker."""

from collections import deque
from typing import Any

import numpy as np

from clarke_core import ClarkeError
from clarke_core._control.tracking import Correction, Learner, Marker, TrackerWatch, read_deviation
from clarke_core._models import as_targets
from clarke_core._robot import home
from clarke_interfaces.msg import MotionStatus, TrackedMove, TrackerStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.lockstep import Follower, sample_stride
from clarke_nodes._ros.messages import nanoseconds, read_path, read_target
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tracker_input import Observation, TrackerInput

_PERIOD = 0.035  # s between corrections, at least.
_BACKLOG = 100


class TrackerNode(RobotNode):
    """Its time is the plant's tick count. It solves, so it has a process of its own."""

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("tracker", **options)
        if self.robot.tracker is None:
            raise ClarkeError("the robot file has no tracker section")
        self._frames, self._follower = Frames.declare(self).listen(), Follower(self, "tracker")
        self._sources: deque[tuple[int, bool]] = deque(maxlen=_BACKLOG)
        self._correction: Correction | None = None
        self._id, self._tick, self._reported = 0, -1, 0.0
        self._compile()
        self._diagnostic = Diagnostic(self)
        self._statuses = topics.TRACKER_STATUS.publisher(self)
        self._input = TrackerInput(self, self._frames, self._on_observation)
        self._start_afresh()
        topics.TRACKED_MOVE.subscribe(self, self._on_move)
        topics.MOTION.subscribe(self, self._on_motion)
        self._publishers_seen = [0] * len(self._input.topics)
        self.every(0.1, self._look_for_new_tracker)

    def _start_afresh(self) -> None:
        self._watch = TrackerWatch(self.robot, self._input.silence)
        self._learner = Learner(self.robot)

    def _look_for_new_tracker(self) -> None:
        """What was learned from one tracker, such as its noise, does not hold for another."""
        counts = [self.count_publishers(name) for name in self._input.topics]
        if counts != self._publishers_seen and self._correction is None:
            self._publishers_seen = counts
            self._start_afresh()

    def _compile(self) -> None:
        """The first calls load the compiled kinematics, which must not happen in mid-move."""
        try:
            for _ in range(8):
                Marker(self.robot).poses(home(self.robot))
                Marker(self.robot).jacobian(home(self.robot))
        except ClarkeError:  # An elastic robot may have no shape at home.
            pass

    def _on_observation(self, observation: Observation) -> None:
        """A tracker may publish each measurement on both topics."""
        stamp, is_pose = observation.stamp, observation.quaternion is not None
        if observation.problem:
            self._watch.reject(observation.problem)
        elif not stamp or (stamp, not is_pose) not in self._sources:
            self._sources.append((stamp, is_pose))
            arrival = self.get_clock().now().nanoseconds
            self._watch.receive(observation.point, stamp / 1e9, arrival / 1e9)

    def _on_move(self, tracked: TrackedMove) -> None:
        message = tracked.move
        self._id, self._correction, robot = message.id, None, self.robot
        if not message.path.times:
            return
        try:
            mode, target = as_targets(*read_target(message.target))
            marker = Marker(robot, read_deviation(robot, message.deviation))
            move, start = (
                read_path(message.path, robot.dof),
                message.start_tick / robot.control.rate,
            )
            way = read_path(tracked.reference, 3) if tracked.reference.times else None
            self._correction = Correction(
                marker, move, start, target[:3], mode, message.on_path, way
            )
        except ClarkeError as error:
            self._id = 0  # The coordinator then holds the robot, for want of an answer.
            self.complain(f"cannot correct the move: {error}")

    def _on_motion(self, motion: MotionStatus) -> None:
        stride = sample_stride(self.robot)
        is_due = motion.tick // stride != self._tick // stride
        if is_due and len(motion.desired) == self.robot.dof:
            self._tick, now = motion.tick, motion.tick / self.robot.control.rate
            try:
                self._follow_base()
                self._see(now, motion)
                self._correct(now)
            except ClarkeError as error:
                if self._correction:
                    self._correction.fault(f"the tracker's loop has no model: {error}")
                self._report([], str(error))
        if not motion.tick % stride:
            self._follower.done(motion.header.stamp)

    def _follow_base(self) -> None:
        if (robot := self._frames.placed(needs_world=True)) is not self.robot:
            self.robot, self._learner.marker = robot, Marker(robot)
            self._watch.place(robot)
            if self._correction:
                self._correction.place(robot)

    def _see(self, now: float, motion: MotionStatus) -> None:
        stamp = nanoseconds(motion.header.stamp) / 1e9
        setpoint, goal = np.array(motion.desired), np.array(motion.goal)
        for measurement in self._watch.advance(now, stamp, setpoint, goal):
            self._learner.add(measurement)
            if self._correction:
                self._correction.observe(measurement)

    def _correct(self, now: float) -> None:
        if self._correction and self._watch.problem:
            self._correction.fault(self._watch.problem)
        if abs(now - self._reported) < _PERIOD:
            return
        self._reported, deviation = now, self._learner.deviation
        if self._correction and deviation:
            self._correction.step(now, deviation)
        self._report(deviation.to_list() if deviation else [])

    def _report(self, deviation: list[float], fault: str = "") -> None:
        problem = self._watch.problem or fault
        status = TrackerStatus(
            is_heard=self._watch.is_heard, problem=problem, deviation=deviation, id=self._id
        )
        if correction := self._correction:
            status.state, status.reason = int(correction.state), correction.reason
            status.offset = correction.offset.tolist()
        self._statuses.publish(status)
        self._diagnostic.set(WARN if problem else OK, problem or "ready")
