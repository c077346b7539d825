"""Moves from and to `JointTrajectory`, in the units of a joint vector."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from clarke_core import ClarkeError, Move, Robot, decode, encode
from clarke_core._errors import unknown
from clarke_core._planning.trajectories import AT_ONCE, MAX_POINTS, Trajectory, check_points
from clarke_core._robot import Array, as_finite
from clarke_nodes._ros.messages import nanoseconds

TIP_NAMES = ("tip_x", "tip_y", "tip_z")
_EXPORT_RATE = 20  # Points a second.
_MOST_EXPORTED = 200


def exported_points(robot: Robot, move: Move) -> Iterator[JointTrajectoryPoint]:
    count = min(math.ceil(move.duration * _EXPORT_RATE), _MOST_EXPORTED)
    times = np.linspace(0, move.duration, count + 1)
    rows = (
        decode(robot, f(times)).tolist() for f in (move.position, move.velocity, move.acceleration)
    )
    for t, p, v, a in zip(times.tolist(), *rows, strict=True):
        yield JointTrajectoryPoint(
            positions=p, velocities=v, accelerations=a, time_from_start=Duration(seconds=t).to_msg()
        )


def read_times(message: JointTrajectory) -> Array:
    if len(message.points) > MAX_POINTS:
        raise ClarkeError(
            f"the trajectory's {len(message.points)} points are more than the limit of {MAX_POINTS}"
        )
    times = np.array([nanoseconds(point.time_from_start) / 1e9 for point in message.points])
    if times[0] < 0 or np.any(np.diff(times) < AT_ONCE):
        raise ClarkeError("the trajectory's times must increase, from 0 or later")
    return times


def is_tip_path(message: JointTrajectory) -> bool:
    return sorted(message.joint_names) == list(TIP_NAMES)


def read_tip_path(message: JointTrajectory) -> tuple[Array, Array]:
    """Return the points (n, 3) and their times."""
    if not message.points or any(len(point.positions) != 3 for point in message.points):
        raise ClarkeError("a path of the tip needs points, each with 3 positions")
    if any(any(point.velocities) or any(point.accelerations) for point in message.points):
        raise ClarkeError("a path of the tip takes no velocities or accelerations, only times")
    points = as_finite([list(point.positions) for point in message.points], "positions")
    return points[:, np.argsort(message.joint_names)], read_times(message)


def tip_path_end(message: JointTrajectory) -> Array:
    return np.array(message.points[-1].positions)[np.argsort(message.joint_names)]


def tip_path_message(points: Array, times: Array, frame: str) -> JointTrajectory:
    return trajectory_message(TIP_NAMES, points, times, frame)


def trajectory_message(
    names: Sequence[str], points: Array, times: Array, frame: str = ""
) -> JointTrajectory:
    rows = [
        JointTrajectoryPoint(positions=point, time_from_start=Duration(seconds=time).to_msg())
        for point, time in zip(points.tolist(), times.tolist(), strict=True)
    ]
    return JointTrajectory(header=Header(frame_id=frame), joint_names=names, points=rows)


def read_trajectory(robot: Robot, message: JointTrajectory) -> Trajectory:
    """Its names are those of all the joints, or of all the coordinates."""
    names = list(message.joint_names)
    bends = set(robot.coordinate_names) - set(robot.joint_names)
    is_encoded = not bends.isdisjoint(names) and set(names) <= set(robot.coordinate_names)
    wanted = robot.coordinate_names if is_encoded else robot.joint_names
    for name in names:
        if name not in wanted and name not in bends:
            raise ClarkeError(unknown("joint", name, wanted))
    if not set(names) <= set(wanted):
        raise ClarkeError("the trajectory names both joints and coordinates, but must keep to one")
    for name in wanted:
        if names.count(name) != 1:
            raise ClarkeError(f"the trajectory names {name} {names.count(name)} times, not once")
    if not message.points or any(len(p.positions) != len(names) for p in message.points):
        raise ClarkeError(f"the trajectory needs points, each with {len(names)} positions")
    times, order = read_times(message), [names.index(name) for name in wanted]
    states, given = np.zeros((len(times), 3, robot.dof)), np.zeros((len(times), 3), dtype=bool)
    for column, kind in enumerate(("positions", "velocities", "accelerations")):
        rows = [getattr(point, kind) for point in message.points]
        for index, row in enumerate(rows):
            if len(row) not in (0, len(names)):
                raise ClarkeError(
                    f"points[{index}] has {len(row)} {kind}, but needs {len(names)} or none"
                )
        given[:, column] = [len(row) > 0 for row in rows]
        values = np.array([row or [0.0] * len(names) for row in rows])[:, order]
        values = as_finite(values, kind, wanted)
        states[:, column] = values if is_encoded else encode(robot, values)
    check_points(robot, states[:, 0], "points")
    return Trajectory(times, states[:, 0], states[:, 1:], given[:, 1:])
