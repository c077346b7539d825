"""A sensor's readings as messages on `sensors/<name>`, and back."""

from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped, Quaternion, Vector3Stamped
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header

from clarke_core import ClarkeError, Robot
from clarke_core._robot import Array, Sensor
from clarke_nodes._ros.messages import pose_matrix, pose_message
from clarke_nodes._ros.topic import Topic

_TYPES = {
    "pose": PoseStamped,
    "position": PointStamped,
    "orientation": Imu,
    "tilt": Imu,
    "curvature": Vector3Stamped,
    "tension": JointState,
}


def sensor_topic(sensor: Sensor) -> Topic[Any]:
    return Topic(f"sensors/{sensor.name}", _TYPES[sensor.kind], depth=20, stream=True)


def reading_message(robot: Robot, sensor: Sensor, header: Header, reading: Array) -> Any:
    """Return the message for a reading as `Estimator.step` takes it."""
    message = _TYPES[sensor.kind](header=header)
    if isinstance(message, JointState):
        message.name = list(robot._tendons_of(sensor))
        message.effort = [float(reading[robot._tendon_names.index(n)]) for n in message.name]
    elif isinstance(message, PoseStamped):
        message.pose = pose_message(reading)
    elif isinstance(message, Imu):
        message.orientation = pose_message(np.pad(reading, (0, 1))).orientation
        message.angular_velocity_covariance[0] = message.linear_acceleration_covariance[0] = -1.0
    elif isinstance(message, PointStamped):
        message.point.x, message.point.y, message.point.z = reading.tolist()
    else:
        message.vector.x, message.vector.y = reading.tolist()
    return message


def read_reading(robot: Robot, sensor: Sensor, message: Any) -> Array:
    """Undo `reading_message`. The reading is still in the frame of the message's header."""
    if isinstance(message, JointState):
        return _read_tensions(robot, sensor, message)
    if isinstance(message, PoseStamped):
        point = message.pose.position
        return _pose([point.x, point.y, point.z], message.pose.orientation)
    if isinstance(message, Imu):
        if message.orientation_covariance[0] == -1:
            raise ClarkeError("the Imu message has no orientation: add a filter that finds one")
        return _pose([0.0, 0.0, 0.0], message.orientation)[:3, :3]
    if isinstance(message, PointStamped):
        return np.array([message.point.x, message.point.y, message.point.z])
    return np.array([message.vector.x, message.vector.y])


def _pose(point: list[float], turn: Quaternion) -> Array:
    return pose_matrix(point, [turn.w, turn.x, turn.y, turn.z])


def _read_tensions(robot: Robot, sensor: Sensor, message: JointState) -> Array:
    """Cells are matched by name. A message without names has them in the sensor's order."""
    cells = robot._tendons_of(sensor)
    names = message.name or cells
    if len(message.effort) != len(names):
        raise ClarkeError(f"the message has {len(message.effort)} efforts for {len(names)} joints")
    efforts = {name: e for name, e in zip(names, message.effort, strict=True) if name in cells}
    if not efforts:
        raise ClarkeError(f"the message names {names[0]}, but no tendon such as {cells[0]}")
    return np.array([efforts.get(name, np.nan) for name in robot._tendon_names])
