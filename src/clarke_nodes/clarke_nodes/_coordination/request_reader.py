"""Turns goals and trajectories into requests, after the checks that are quick."""

import time

import numpy as np
from rclpy.duration import Duration
from trajectory_msgs.msg import JointTrajectory

from clarke_core import ClarkeError, encode
from clarke_core._planning.trajectories import (
    AT_ONCE,
    as_goal,
    check_rest,
    envelope,
    significant_rates,
)
from clarke_core._robot import as_configuration, as_duration, as_joints
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration, MarkerGoal
from clarke_interfaces.srv import PlanPath
from clarke_nodes._coordination.move_requests import (
    Aim,
    BrakeRequest,
    GoalRequest,
    JogRequest,
    MoveRequest,
    PointRequest,
)
from clarke_nodes._coordination.path_requests import PathRequest, TrajectoryRequest
from clarke_nodes._ros.frames import WORLD, declare_frames, declare_world
from clarke_nodes._ros.joint_trajectories import (
    is_tip_path,
    read_times,
    read_tip_path,
    read_trajectory,
)
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.node import RobotNode

_NOW = 0.25  # s by which a stamp may be old, or one point of a stream later than the last.


class RequestReader:
    def __init__(self, node: RobotNode) -> None:
        self._robot, self._clock = node.robot, node.get_clock()
        self._use_stamps = node.setting(
            "use_stamps", False, "Start a trajectory at its stamp, and not at once."
        )
        base, world = declare_frames(node)[0], declare_world(node)
        self._located = {"": "", base: "", WORLD: WORLD, world: WORLD}  # They need no TF.
        self._last_point, self._last_point_time = np.empty(0), -np.inf

    def goal(self, message: Configuration) -> MoveRequest:
        return GoalRequest(profile=self._robot.profile, goal=as_goal(self._robot, message.q))

    def marker_goal(self, message: MarkerGoal) -> MoveRequest:
        goal = as_goal(self._robot, message.q)
        return GoalRequest(profile=self._robot.profile, goal=goal, aim=Aim(message.target))

    def jog(self, message: Configuration) -> MoveRequest:
        rates = np.clip(as_configuration(self._robot, message.q, "rates"), -1e6, 1e6)
        return JogRequest(profile=self._robot.profile, rates=rates)

    def trajectory(self, message: JointTrajectory) -> MoveRequest:
        return self._trajectory(message, self._robot.profile, from_topic=True)

    def action(self, goal: Move.Goal) -> MoveRequest:
        robot = self._robot
        timed = bool(goal.trajectory.joint_names or goal.trajectory.points)
        if sum(map(bool, (goal.q, goal.joints, goal.tip, timed))) != 1:
            raise ClarkeError("a goal needs exactly one of q, joints, tip and trajectory")
        if goal.straight and (goal.via or not goal.tip):
            raise ClarkeError("straight needs a tip target, and no via points")
        if timed and (goal.via or goal.duration):
            raise ClarkeError("a trajectory brings its own via points and duration")
        profile, duration = goal.profile or robot.profile, as_duration(goal.duration)
        envelope(robot, profile)
        if timed:
            return self._trajectory(goal.trajectory, profile, from_topic=False)
        q = encode(robot, as_joints(robot, goal.joints)) if goal.joints else goal.q
        target = as_goal(robot, as_configuration(robot, q)) if len(q) else None
        if target is not None and not goal.via:
            return GoalRequest(profile=profile, goal=target, duration=duration)
        query = PlanPath.Request(
            q=[] if target is None else target.tolist(),
            profile=profile,
            **{name: getattr(goal, name) for name in ("tip", "via", "straight", "duration")},
        )
        return self._in_frame(query, goal.trajectory.header.frame_id if goal.tip else "")

    def _in_frame(self, query: PlanPath.Request, frame: str) -> MoveRequest:
        query.trajectory.header.frame_id = self._located.get(frame, frame)
        request = PathRequest(
            profile=query.profile, query=query, is_tracked=bool(self._robot.tracker)
        )
        request.take_aim()
        return request

    def _trajectory(
        self, message: JointTrajectory, profile: str, *, from_topic: bool
    ) -> MoveRequest:
        if not message.points:
            return BrakeRequest(profile=profile)
        stamp = nanoseconds(message.header.stamp)
        ahead = (stamp - self._clock.now().nanoseconds) / 1e9 if stamp else 0.0
        remark = ""
        if self._use_stamps and ahead < -_NOW:
            remark = _drop_past_points(message, -ahead)
        elif not self._use_stamps and abs(ahead) > _NOW:
            remark = (
                f"the trajectory's stamp is {abs(ahead):.3g} s {'ahead' if ahead > 0 else 'old'}, "
                "but it starts at once: the parameter use_stamps makes stamps count"
            )
        request = self._timed(message, profile, from_topic)
        request.due = stamp if self._use_stamps and ahead > 0 else 0
        request.queues = from_topic
        request.remark = remark
        return request

    def _timed(self, message: JointTrajectory, profile: str, from_topic: bool) -> MoveRequest:
        query = PlanPath.Request(trajectory=message, profile=profile)
        if is_tip_path(message):
            read_tip_path(message)  # Refuses a bad one before it replaces a good request.
            return self._in_frame(query, message.header.frame_id)
        return self._point(message, profile, from_topic) or TrajectoryRequest(
            profile=profile,
            query=query,
            times=read_times(message),
            has_rates=any(point.velocities or point.accelerations for point in message.points),
        )

    def _point(
        self, message: JointTrajectory, profile: str, from_topic: bool
    ) -> MoveRequest | None:
        """Return a single point's request. Only in a stream do its rates tell of later ones."""
        if len(message.points) != 1:
            return None
        trajectory, streamed = read_trajectory(self._robot, message), False
        (point,), now = trajectory.points, time.monotonic()
        if from_topic:
            is_new = not np.array_equal(point, self._last_point)
            streamed = is_new and now - self._last_point_time < _NOW
            self._last_point, self._last_point_time = point, now
        rates = significant_rates(self._robot, trajectory)
        if not streamed:
            check_rest(self._robot, rates, 0, "ends")
            if rates.any():
                return None
        return PointRequest(profile=profile, goal=point, duration=float(trajectory.times[0]))


def _drop_past_points(message: JointTrajectory, age: float) -> str:
    """Let the times of a trajectory that began `age` seconds ago count from now."""
    times = read_times(message) - age
    if times[-1] < -_NOW:
        raise ClarkeError(f"by its stamp, the trajectory ended {-times[-1]:.3g} s ago")
    past = min(int((times < AT_ONCE).sum()), len(times) - 1)
    message.points = message.points[past:]
    for point, seconds in zip(message.points, times[past:].tolist(), strict=True):
        point.time_from_start = Duration(seconds=max(seconds, 0)).to_msg()
    return f"the trajectory began {age:.3g} s ago, so {past} of its points are left out"
