"""How measured tensions reach the guard: from the plant's own driver, or from `sensors/<name>`."""

from collections.abc import Callable, Collection
from functools import partial

from builtin_interfaces.msg import Time
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core import ClarkeError, Robot
from clarke_core._robot import Array, Sensor
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.sensors import read_reading, reading_message, sensor_topic

# Takes a sensor's name with a new reading, or with None and the reason.
Feel = Callable[[str, Array | None, str], None]


def tension_sensors(robot: Robot) -> list[Sensor]:
    return list(dict.fromkeys(robot._cells.values()))


def effort_sensors(robot: Robot) -> list[Sensor]:
    """Return the sensors whose readings are the motors' efforts."""
    assert robot.hardware is not None
    scaled = {actuator.joint for actuator in robot.hardware.actuators if actuator.tension_scale}
    return [s for s in tension_sensors(robot) if scaled & set(robot._tendons_of(s))]


class Tensions:
    """The plant calls `connect` once, and `report` each tick if it has sensors of its `own`."""

    def __init__(self, node: RobotNode, feel: Feel) -> None:
        self.own: dict[Sensor, Publisher] = {}
        self._node, self._feel = node, feel
        self._stamps: dict[str, int] = {}  # Of each sensor's last message.

    def connect(self, own: Collection[Sensor] = (), lossless: bool = False) -> None:
        """Publish the sensors that the plant reads itself, and listen to the others."""
        for sensor in tension_sensors(self._node.robot):
            topic = sensor_topic(sensor)
            if sensor in own:
                self.own[sensor] = topic.publisher(self._node)
            else:
                topic.subscribe(self._node, partial(self._on_message, sensor), lossless=lossless)

    def report(self, stamp: Time, reading: Array | str) -> None:
        """Take the plant's own reading (tendons,), or why there is none."""
        robot, now = self._node.robot, nanoseconds(stamp)
        for sensor, publisher in self.own.items():
            if isinstance(reading, str):
                self._feel(sensor.name, None, reading)
                continue
            self._feel(sensor.name, reading, "")
            # The guard gets every reading, and the graph gets them at the sensor's rate.
            interval = 1e9 * (1 / sensor.rate - 0.5 / robot.control.rate)
            if not 0 <= now - self._stamps.get(sensor.name, 0) < interval:
                self._stamps[sensor.name] = now
                publisher.publish(reading_message(robot, sensor, Header(stamp=stamp), reading))

    def _on_message(self, sensor: Sensor, message: JointState) -> None:
        """Freshness goes by arrival, as the sender's clock may be off. A frozen stamp is stale."""
        name, stamp = sensor.name, nanoseconds(message.header.stamp)
        if stamp and stamp == self._stamps.get(name):
            self._feel(name, None, f"sensors/{name} has a frozen stamp")
            return
        self._stamps[name] = stamp
        try:
            reading = read_reading(self._node.robot, sensor, message)
        except ClarkeError as error:
            self._node.complain(problem := f"bad reading on sensors/{name}: {error}")
            self._feel(name, None, problem)
        else:
            self._feel(name, reading, "")
