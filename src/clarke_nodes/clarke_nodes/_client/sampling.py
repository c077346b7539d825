"""The joints and the marker of a robot at rest, over one stretch of time."""

import time
from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np

from clarke_core import ClarkeError
from clarke_core._control.tracking import LEAST_SAMPLES, is_steady, lost_marker, mean_quaternion
from clarke_core._robot import Array
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.tip_goals import Setting
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tracker_input import Observation, TrackerInput

_WINDOW = 0.4  # s of rest, or what the tracker needs for its least samples.
_LOST = 3.0  # s without a marker, on the robot's clock and on ours.
_RESTLESS = 10.0  # s
_JOINT_SLACK, _MARKER_SLACK = 1e-5, 5e-5  # m


@dataclass(frozen=True, eq=False)
class Sample:
    time: float  # s on the robot's clock.
    joints: Array
    point: Array
    quaternion: Array  # NaN without an orientation.
    is_noisy: bool


class NoSample(ClarkeError):
    """The robot is well, but this pose gives no row."""


class TrackerFeed:
    """The tracker's measurements, on whichever link is the client's."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        blocks = setting.robot._joint_blocks.values()
        self.travels = np.array([block.travel for block in blocks])  # Turn joints into metres.
        self._inputs: dict[Link, TrackerInput] = {}
        self.observations: deque[Observation] = deque(maxlen=1000)

    def connect(self, link: Link) -> TrackerInput:
        if link not in self._inputs:
            s = self._setting
            frames = Frames(link.node, s.robot, s.prefix, s.world, s.is_mounted).listen()
            self._inputs = {link: TrackerInput(link.node, frames, self.observations.append)}
        return self._inputs[link]


def sample_at_rest(link: Link, feed: TrackerFeed) -> Steps[Sample]:
    """Wait until the joints and the marker are steady, and return their means."""
    tracker = feed.connect(link)
    yield from link.refresh("no measurement from the robot")
    feed.observations.clear()
    first = last_seen = now = _now(link)
    joints: dict[float, Array] = {}
    seen: dict[float, Observation] = {}
    cause, heard = "", time.monotonic()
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
        if sample := _steady(joints, seen, feed.travels):
            return sample
        if now - last_seen > _LOST and time.monotonic() - heard > _LOST:
            raise NoSample(cause or f"the tracker is silent: {tracker.silence()}")
        if seen and now - min(seen) > _RESTLESS:
            raise NoSample(f"the marker has not come to rest in {_RESTLESS:g} s")


def _now(link: Link) -> float:
    return nanoseconds(link.latest.tick.header.stamp) / 1e9


def _has_passed(link: Link, then: float) -> bool:
    return _now(link) != then


def _steady(
    joints: dict[float, Array], seen: dict[float, Observation], travels: Array
) -> Sample | None:
    times = sorted(seen)
    if len(times) < LEAST_SAMPLES or times[-1] - times[0] < _WINDOW:
        return None
    start, end = min(times[-1] - _WINDOW, times[-LEAST_SAMPLES]), times[-1]
    observations = [seen[then] for then in times if then >= start]
    points = np.array([observation.point for observation in observations])
    readings = np.array([row for then, row in joints.items() if start <= then <= end])
    if not (is_steady(points, _MARKER_SLACK) and len(readings)):
        return None
    if len(readings) >= LEAST_SAMPLES and not is_steady(readings * travels, _JOINT_SLACK):
        return None
    turns = np.reshape([o.quaternion for o in observations if o.quaternion is not None], (-1, 4))
    is_noisy = bool(np.ptp(points, axis=0).any())
    means = readings.mean(axis=0), points.mean(axis=0), mean_quaternion(turns)
    return Sample((start + end) / 2, *means, is_noisy)
