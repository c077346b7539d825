"""Turns goals and trajectories into requests, after the checks that are quick."""

import time

import numpy as np
from numpy.typing import ArrayLike
from rclpy.duration import Duration
from trajectory_msgs.msg import JointTrajectory

from clarke_core import ClarkeError, encode
from clarke_core._control.coordinator import (
    Aim,
    Brake,
    Follow,
    Jog,
    Path,
    Point,
    Request,
    Target,
    TimedPath,
    as_max_force,
)
from clarke_core._planning.trajectories import (
    AT_ONCE,
    as_goal,
    check_rest,
    envelope,
    significant_rates,
)
from clarke_core._robot import (
    Array,
    as_configuration,
    as_duration,
    as_finite,
    as_joints,
    check_limits,
    clamp,
)
from clarke_interfaces.action import Follow as FollowAction
from clarke_interfaces.action import GuardedMove, Move
from clarke_interfaces.msg import ClarkeCoordinates, Configuration, MarkerGoal
from clarke_interfaces.srv import PlanFollow, PlanPath
from clarke_nodes._coordination.queries import FollowQuery, PathQuery, Query
from clarke_nodes._ros.actions import recast
from clarke_nodes._ros.frames import WORLD, declare_frames, declare_world
from clarke_nodes._ros.joint_trajectories import (
    is_tip_path,
    read_times,
    read_tip_path,
    read_trajectory,
)
from clarke_nodes._ros.messages import check_fields, nanoseconds, read_coordinates
from clarke_nodes._ros.node import RobotNode

_NOW = 0.25  # s by which a stamp may be old, or one point of a stream later than the last.


class RequestReader:
    def __init__(self, node: RobotNode, noise: Array) -> None:
        """`noise` is that of each actuator."""
        self._axis_noise = noise[: len(node.robot.stage)]
        self._robot, self._clock = node.robot, node.get_clock()
        self._use_stamps = node.setting(
            "use_stamps", False, "Start a trajectory at its stamp, and not at once."
        )
        base, world = declare_frames(node)[0], declare_world(node)
        self._located = {"": "", base: "", WORLD: WORLD, world: WORLD}  # They need no TF.
        self._last_point, self._last_point_time = np.empty(0), -np.inf

    def goal(self, message: Configuration | MarkerGoal) -> Request:
        return Request(Target(profile=self._robot.profile, q=self._target(message.q, "goal")))

    def marker_goal(self, message: MarkerGoal) -> Request:
        return Request(self.goal(message).goal, aim=Aim(message.target))

    def coordinates(self, index: int, message: ClarkeCoordinates) -> Array:
        """Return the goal of one segment or axis."""
        part, _, own = self._robot._parts[index]
        names = self._robot.coordinate_names[own]
        coordinates = as_finite(read_coordinates(part, message), "goal", names)
        check_fields(part, message)
        check_limits(part, coordinates)
        return coordinates

    def jog(self, message: Configuration) -> Request:
        rates = np.clip(as_configuration(self._robot, message.q, "rates"), -1e6, 1e6)
        return Request(Jog(profile=self._robot.profile, rates=rates))

    def trajectory(self, message: JointTrajectory) -> Request:
        return self._trajectory(message, self._robot.profile, from_topic=True)

    def action(self, goal: Move.Goal) -> Request:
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
        target = self._target(q, "q") if len(q) else None
        if target is not None and not goal.via:
            return Request(Target(profile=profile, q=target, duration=duration))
        query = PlanPath.Request(
            q=[] if target is None else target.tolist(),
            **{name: getattr(goal, name) for name in ("tip", "via", "straight", "duration")},
        )
        path = Path(profile=profile, duration=duration, has_own_way=bool(goal.via or goal.straight))
        frame = goal.trajectory.header.frame_id if goal.tip else ""
        return self._in_frame(path, PathQuery(query), frame)

    def follow(self, goal: FollowAction.Goal) -> Request:
        if goal.retract == bool(goal.points):
            raise ClarkeError("a goal needs exactly one of points and retract")
        if goal.retract and (goal.frame or goal.tolerance):
            raise ClarkeError("a retraction takes no frame and no tolerance")
        if len(goal.points) % 3:
            raise ClarkeError(
                f"points has {len(goal.points)} numbers, but needs three for each point"
            )
        as_finite(np.reshape(goal.points, (-1, 3)), "points")
        for name in ("speed", "tolerance"):
            if not 0 <= (value := getattr(goal, name)) < np.inf:
                raise ClarkeError(f"{name} is {value}, but must be finite, and 0 or more")
        fields = {name: getattr(goal, name) for name in goal.get_fields_and_field_types()}
        query = FollowQuery(PlanFollow.Request(**fields))
        return self._in_frame(Follow(profile=self._robot.profile), query, goal.frame)

    def guarded(self, goal: GuardedMove.Goal) -> Request:
        max_force = as_max_force(goal.max_force)
        move, follow = recast(goal, Move.Goal), recast(goal, FollowAction.Goal)
        if follow == FollowAction.Goal():
            request = self.action(move)
        elif move == Move.Goal():
            request = self.follow(follow)
        else:
            raise ClarkeError("a goal takes the fields of either a move or a follow, not of both")
        request.max_force = 0.0 if isinstance(request.goal, Brake) else max_force
        return request

    def _target(self, values: ArrayLike, what: str) -> Array:
        """An axis often rests at an end of its range, and where it was measured is a goal too."""
        q, axes = as_configuration(self._robot, values, what).copy(), slice(len(self._axis_noise))
        inside = clamp(self._robot, q)[axes]
        q[axes] = np.where(abs(inside - q[axes]) <= 2 * self._axis_noise, inside, q[axes])
        return as_goal(self._robot, q)

    def _in_frame(self, path: Path, query: Query, frame: str) -> Request:
        query.set_frame(self._located.get(frame, frame))
        aim = query.aim(self._robot)
        return Request(path, query=query, is_located=frame in self._located, aim=aim)

    def _trajectory(self, message: JointTrajectory, profile: str, *, from_topic: bool) -> Request:
        if not message.points:
            return Request(Brake(profile=profile))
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
        request.is_streamed = from_topic
        request.remark = remark
        return request

    def _timed(self, message: JointTrajectory, profile: str, from_topic: bool) -> Request:
        query = PathQuery(PlanPath.Request(trajectory=message))
        if is_tip_path(message):
            read_tip_path(message)  # Refuses a bad one before it replaces a good request.
            return self._in_frame(Path(profile=profile), query, message.header.frame_id)
        if point := self._point(message, profile, from_topic):
            return Request(point)
        has_rates = any(point.velocities or point.accelerations for point in message.points)
        path = TimedPath(profile=profile, times=read_times(message), has_rates=has_rates)
        return Request(path, query=query)

    def _point(self, message: JointTrajectory, profile: str, from_topic: bool) -> Point | None:
        """Return a single point's goal. Only in a stream do its rates tell of later ones."""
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
        return Point(profile=profile, q=point, duration=float(trajectory.times[0]))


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
