"""A graph in lockstep whose robot can advance, and paths for it."""

import contextlib
import time

import numpy as np
from harness import QUICK, until
from std_msgs.msg import Header

from clarke_nodes._ros import topics

SEGMENT = {"length": 0.04, "joints": 3, "radius": 0.005, "max_bend": 1.6}
SCOPE = QUICK | {
    "stage": [
        {
            "name": "insertion",
            "slide": "z",
            "range": [0, 0.12],
            "velocity": 0.1,
            "acceleration": 0.4,
        }
    ],
    "segments": [SEGMENT] * 3,
}


def bend(toward, count=60, length=0.1, straight=0.03, radius=0.08, start=0.12):
    """Return a path from the tip at home that goes straight on, and then turns on a circle."""
    depths = np.linspace(0, length, count)
    angles = np.maximum(depths - straight, 0) / radius
    aside, up = (
        radius * (1 - np.cos(angles)),
        np.minimum(depths, straight) + radius * np.sin(angles),
    )
    return np.column_stack([aside * np.cos(toward), aside * np.sin(toward), start + up])


def distances(points, line):
    """Return how far each of `points` (n, size) is from the legs between those of `line`."""
    legs, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    shares = ((offsets * legs).sum(axis=2) / (legs * legs).sum(axis=1).clip(1e-300)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1)


class Rig:
    """The simulator waits for its probe, so no setpoint is missed, and no move outruns a test."""

    def __init__(self, lab, robot=SCOPE, **options):
        self.lab = lab.graph(robot, kinematics=True, lockstep=True, follower="test", **options)
        self.robot, self.probe = lab.robot, lab.probe()
        self._setpoints, self._slow_if, self._is_slow = {}, None, False
        self._done = topics.TICK_DONE.publisher(self.probe.node)
        topics.MOTION.subscribe(self.probe.node, self._on_motion, lossless=True)
        self.client = lab.client(timeout=300)

    def _on_motion(self, motion):
        if motion.desired:
            self._setpoints[motion.tick] = list(motion.desired)
            self._is_slow = bool(self._slow_if and self._slow_if(motion.desired[0]))
        if self._is_slow or not motion.moving:
            time.sleep(0.02)
        self._done.publish(Header(stamp=motion.header.stamp, frame_id="test"))

    def setpoints(self):
        """Return those since the last call, beginning with its last."""
        last = max(self._setpoints)
        until(lambda: max(list(self._setpoints)) > last + 1)
        taken = dict(self._setpoints)
        for tick in sorted(taken)[:-1]:
            del self._setpoints[tick]
        return np.array([taken[tick] for tick in sorted(taken)])

    @contextlib.contextmanager
    def midway(self, begin, condition):
        """Begin a move, and let it crawl through the block once the insertion meets `condition`."""
        self._slow_if = condition
        try:
            begin()
            until(lambda: self._is_slow)
            yield
        finally:
            self._slow_if = None
