"""The simulated tracker, and the robot that it sees. It solves, so it has a process of its own."""

import math
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter
from std_msgs.msg import Header

from clarke_core import ClarkeError, decode, load_robot
from clarke_core._control.tracking import SimulatedTracker
from clarke_core._models.arcs import base_pose, to_poses
from clarke_core._robot import Array, home
from clarke_interfaces.msg import Tick
from clarke_interfaces.srv import InjectFault
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.frames import fill_transforms, transforms_message
from clarke_nodes._ros.lockstep import Follower, sample_stride
from clarke_nodes._ros.messages import nanoseconds, pose_message, stamp_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.listener import Stamps

_LONGEST_STEP = 0.2  # s that are made up for after a stall.
_MOST_MISSED = 2  # Samples in a row, over which the joints are interpolated.


class SimulatedTrackerNode(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("simulated_tracker", **options)
        truth = self.setting("truth", "", "File of the robot that is seen. Empty takes robot.")
        physics = self.setting("physics", "model", "What moves that robot: model or mujoco.")
        seed = self.setting("seed", 0, "Seed of the noise and the dropouts.")
        self._frames, self._follower = Frames.declare(self), Follower(self, "simulated_tracker")
        robot, self._time, self._index = self.robot, 0.0, -1
        seen, joints = load_robot(truth) if truth else robot, decode(robot, home(robot))
        self._tracker = SimulatedTracker(robot, seen, physics, seed, self._time, joints)
        self._stamps: deque[tuple[float, int]] = deque(maxlen=10_000)  # With their times.
        self._declare_payload()
        self._poses = topics.TRACKER_POSE.publisher(self)
        self._points = topics.TRACKER_POINT.publisher(self)
        self._frame = robot.tracker.frame if robot.tracker else ""
        self._tf = topics.TF.publisher(self) if self._frame else None
        self._sent: deque[int] = deque(maxlen=10_000)  # Stamps on TF.
        self._diagnostic, self._has_yielded, self._is_replaced = Diagnostic(self), False, False
        self.serve(InjectFault, "tracker/inject_fault", self._inject)
        topics.SAMPLED_TICK.subscribe(self, self._on_tick)
        if not truth and physics == "model":
            self.every(0.05, self._yield_to_others)
            if self._frame:
                self._frames.listen().listener.watch(self._on_transforms)

    def _declare_payload(self) -> None:
        text = "A further mass on the tip, in kg. It can be set while running."
        descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
        first = self._on_parameters([self.declare_parameter("payload", 0.0, descriptor)])
        if not first.successful:
            raise ClarkeError(first.reason)
        self.add_on_set_parameters_callback(self._on_parameters)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            for mass in (p.value for p in parameters if p.name == "payload"):
                if type(mass) not in (int, float) or not 0 <= mass < math.inf:
                    raise ClarkeError(
                        f"the parameter payload is {mass!r}, but must be a mass in kg"
                    )
                self._tracker.body.hang(float(mass))
        except ClarkeError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _inject(self, request: InjectFault.Request, _: InjectFault.Response) -> None:
        self._tracker.inject(request.kind)

    def _on_transforms(self, stamps: Stamps) -> None:
        """Another tracker sends the marker's frame too, or has fixed it to a frame of its own."""
        self._is_replaced |= any(
            frame == self._frame and t not in self._sent for frame, t in stamps
        )
        with self._frames.listener.reading() as buffer, suppress(ClarkeError):
            self._is_replaced |= buffer.ancestors(self._frame)[1:2] not in ([], [self._parent])

    @property
    def _parent(self) -> str:
        """The simulated robot knows no arm, so a mounted one is seen from its own base."""
        return self._frames.base_link if self._frames.is_mounted else self._frames.world

    def _yield_to_others(self) -> None:
        """Nobody has asked for this tracker, so it must not mix with one of the user's own."""
        if self._has_yielded:
            return
        ours = (self._poses, self._points)
        if self._is_replaced or any(self.count_publishers(p.topic_name) > 1 for p in ours):
            self._has_yielded = True
            for publisher in ours:
                self.destroy_publisher(publisher)
            self._diagnostic.set(OK, "silent, since another tracker publishes")

    def _on_tick(self, tick: Tick) -> None:
        if tick.index % sample_stride(self.robot):
            return
        joints = np.array(tick.actual or tick.measured)
        is_usable = len(joints) == len(self.robot.joint_names) and np.isfinite(joints).all()
        if tick.index != self._index and is_usable and not self._has_yielded:
            ticks, self._index = abs(tick.index - self._index), tick.index
            period = 1 / self.robot.control.rate
            self._time += min(ticks * period, max(_LONGEST_STEP, period))
            self._stamps.append((self._time, nanoseconds(tick.header.stamp)))
            self._measure(joints, ticks > (_MOST_MISSED + 1) * sample_stride(self.robot))
        self._follower.done(tick.header.stamp)

    def _measure(self, joints: Array, is_gap: bool) -> None:
        try:
            measurements = self._tracker.advance(self._time, joints, is_gap)
        except ClarkeError as error:
            self._diagnostic.set(WARN, f"no marker to see: {error}")
            return
        self._diagnostic.set(OK, "ready")
        for measurement in measurements:
            self._publish(self._stamp_at(measurement.time), measurement.pose)

    def _publish(self, stamp: int, seen: Array) -> None:
        if self._frames.is_mounted:
            seen = np.linalg.inv(base_pose(self.robot.base)) @ seen
        header, pose = Header(stamp=stamp_message(stamp), frame_id=self._parent), pose_message(seen)
        self._poses.publish(PoseStamped(header=header, pose=pose))
        self._points.publish(PointStamped(header=header, point=pose.position))
        if self._tf:
            self._sent.appendleft(stamp)
            message = transforms_message([self._parent, self._frame])
            self._tf.publish(fill_transforms(message, header.stamp, to_poses(seen[None])))

    def _stamp_at(self, time: float) -> int:
        """The plant may fall behind the clock, so this counts from the next tick's stamp."""
        while self._stamps[0][0] < time - 1e-9:
            self._stamps.popleft()
        then, stamp = self._stamps[0]
        return max(stamp - round((then - time) * 1e9), 1)
