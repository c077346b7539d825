"""What the robot's sensors publish, the tracker among them, in the world of the robot file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node

from clarke_core._control.tracking import lost_marker
from clarke_core._models.arcs import transformed
from clarke_core._robot import TRACKER, Array, Sensor
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.sensors import read_reading, sensor_topic
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.waiting import Lookups
from clarke_nodes._ros.tracker_input import Observation, TrackerInput

PATIENCE = 0.3  # s for which a reading waits for TF.


@dataclass(frozen=True, eq=False)
class Reading:
    """`value` is as `Estimator.step` takes it, NaN if it is lost, and None with a `problem`."""

    sensor: Sensor
    stamp: int  # ns, as in the message.
    value: Array | None
    problem: str = ""

    @property
    def name(self) -> str:
        return self.sensor.name

    @property
    def measured_at(self) -> int:
        """The stamp without the sensor's delay, or 0 if there is none."""
        return max(self.stamp - round(1e9 * self.sensor.delay), 0)


class SensorInput:
    """Calls `callback` for each message. `frames` must listen to TF."""

    def __init__(self, node: Node, frames: Frames, callback: Callable[[Reading], None]) -> None:
        self._robot, self._frames, self._callback = frames.robot, frames, callback
        self._marker_stamp = 0
        for sensor in self._robot.sensors:
            # Each waits alone, so that an unknown frame holds up no other sensor.
            on_message = partial(self._on_message, sensor, Lookups(node, PATIENCE))
            sensor_topic(sensor).subscribe(node, on_message)
        if TRACKER in self._robot._sensors:
            TrackerInput(node, frames, self._on_observation)

    def _on_message(self, sensor: Sensor, lookups: Lookups, message: Any) -> None:
        empty = Reading(sensor, nanoseconds(message.header.stamp), None)

        def attempt() -> None:
            value = read_reading(self._robot, sensor, message)
            if sensor.kind in ("pose", "position") and np.isfinite(value).all():
                frame = self._frames.in_world(message.header.frame_id, empty.measured_at)
                value = frame @ value if sensor.kind == "pose" else transformed(frame, value)
            self._callback(replace(empty, value=value))

        lookups.submit(attempt, lambda why: self._callback(replace(empty, problem=why)))

    def _on_observation(self, seen: Observation) -> None:
        """A tracker may publish each measurement on both of its topics."""
        sensor = self._robot._sensors[TRACKER]
        if seen.problem:
            self._callback(Reading(sensor, seen.stamp, None, seen.problem))
        elif not seen.stamp or seen.stamp != self._marker_stamp:
            self._marker_stamp = seen.stamp
            point = np.full(3, np.nan) if lost_marker(seen.point) else seen.point
            self._callback(Reading(sensor, seen.stamp, point))
