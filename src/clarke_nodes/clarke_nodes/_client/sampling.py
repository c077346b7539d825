"""The joints, the marker and the sensors of a robot at rest, over one stretch of time."""

import time
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from clarke_core import ClarkeError
from clarke_core._control.tracking import LEAST_SAMPLES, is_steady, lost_marker, mean_quaternion
from clarke_core._robot import Array
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.sensor_rest import LOST, RESTLESS, SensorRest, newest_window
from clarke_nodes._client.tip_goals import Setting
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.sensor_input import Reading, SensorInput
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tracker_input import Observation, TrackerInput

_JOINT_SLACK, _MARKER_SLACK = 1e-5, 5e-5  # m


@dataclass(frozen=True, eq=False)
class Sample:
    start: float  # s on the robot's clock, from which it has rested.
    time: float
    joints: Array
    point: Array  # NaN without a tracker.
    quaternion: Array  # NaN without an orientation.
    is_noisy: bool
    sensors: dict[str, SensorRest] = field(default_factory=dict)


class NoSample(ClarkeError):
    """The robot is well, but this pose gives no row."""


class Feed:
    """The tracker's and the sensors' measurements, on whichever link is the client's."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self.robot, self.has_tracker = setting, setting.robot, True
        blocks = setting.robot._joint_blocks.values()
        self.travels = np.array([block.travel for block in blocks])  # Turn joints into metres.
        self._inputs: dict[Link, TrackerInput] = {}
        self.observations: deque[Observation] = deque(maxlen=1000)
        self.readings: deque[Reading] = deque(maxlen=10_000)

    def connect(self, link: Link) -> TrackerInput:
        if link not in self._inputs:
            s = self._setting
            frames = Frames(link.node, s.robot, s.prefix, s.world, s.is_mounted).listen()
            self._inputs = {link: TrackerInput(link.node, frames, self.observations.append)}
            if s.robot.sensors:
                SensorInput(link.node, frames, self.readings.append)
        return self._inputs[link]


def sample_at_rest(link: Link, feed: Feed) -> Steps[Sample]:
    """Wait until the joints, the marker and the sensors are steady, and return their means."""
    tracker = feed.connect(link)
    yield from link.refresh("no measurement from the robot")
    feed.observations.clear()
    feed.readings.clear()
    first = last_seen = now = _now(link)
    joints: dict[float, Array] = {}
    seen: dict[float, Observation] = {}
    rests = {sensor.name: SensorRest(feed.robot, sensor, now) for sensor in feed.robot.sensors}
    cause, heard, sample = "", time.monotonic(), None
    while True:
        yield from link.until(partial(_has_passed, link, now), "the robot has fallen silent")
        tick, now = link.latest.tick, _now(link)
        if tick.status.state == PlantStatus.HOLD:
            raise ClarkeError(f"the robot holds: {tick.status.reason}")
        if link.latest.motion.moving:
            raise ClarkeError("something else moves the robot")
        if tick.measured:
            joints[now] = np.array(tick.measured)
        while feed.observations:
            observation = feed.observations.popleft()
            then = now - observation.age(nanoseconds(tick.header.stamp))
            if problem := observation.problem or lost_marker(observation.point):
                cause = problem
            elif then >= first:
                last_seen, heard = now, time.monotonic()
                if observation.quaternion is not None or round(then, 6) not in seen:
                    seen[round(then, 6)] = observation
        while feed.readings:
            if (reading := feed.readings.popleft()).name in rests:
                rests[reading.name].add(reading, now)
        if sample := sample or _steady(joints, seen if feed.has_tracker else None, feed.travels):
            if all(rest.has_ended(sample.start, now) for rest in rests.values()):
                return replace(sample, sensors=rests)
        elif not feed.has_tracker:
            if now - first > RESTLESS:
                raise NoSample(f"the joints have not come to rest in {RESTLESS:g} s")
        elif now - last_seen > LOST and time.monotonic() - heard > LOST:
            raise NoSample(cause or f"the tracker is silent: {tracker.silence()}")
        elif seen and now - min(seen) > RESTLESS:
            raise NoSample(f"the marker has not come to rest in {RESTLESS:g} s")


def _now(link: Link) -> float:
    return nanoseconds(link.latest.tick.header.stamp) / 1e9


def _has_passed(link: Link, then: float) -> bool:
    return _now(link) != then


def _steady(
    joints: dict[float, Array], seen: dict[float, Observation] | None, travels: Array
) -> Sample | None:
    """Without a tracker, nothing is `seen`, and the joints alone tell of the rest."""
    times = sorted(joints if seen is None else seen)
    if not (window := newest_window(times)):
        return None
    start, end = window
    readings = np.array([row for then, row in joints.items() if start <= then <= end])
    if not len(readings):
        return None
    if len(readings) >= LEAST_SAMPLES and not is_steady(readings * travels, _JOINT_SLACK):
        return None
    rest = start, (start + end) / 2, readings.mean(axis=0)
    if seen is None:
        return Sample(*rest, np.full(3, np.nan), np.full(4, np.nan), True)
    observations = [seen[then] for then in times if then >= start]
    points = np.array([observation.point for observation in observations])
    if not is_steady(points, _MARKER_SLACK):
        return None
    turns = np.reshape([o.quaternion for o in observations if o.quaternion is not None], (-1, 4))
    is_noisy = bool(np.ptp(points, axis=0).any())
    return Sample(*rest, points.mean(axis=0), mean_quaternion(turns), is_noisy)
