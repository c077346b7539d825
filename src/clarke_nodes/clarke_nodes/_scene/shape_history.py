"""The robot's measured configurations of the last seconds, by their stamps."""

import math
import time
from bisect import bisect_left
from collections import deque
from dataclasses import replace
from itertools import islice

import numpy as np
from rclpy.serialization import deserialize_message

from clarke_core._robot import Array
from clarke_interfaces.msg import MotionStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._scene.cdr import Cursor

_KEPT = 10.0  # s. A stamp that is farther off is of another clock.
_JITTER = 0.03  # s by which a camera's stamp may be off, either way.
_LATENCY = 0.2  # s by which a cloud without a usable stamp may be old.
_SHAPES = 5
_MOST_KEPT = 1000


class ShapeHistory:
    """Any thread may ask it. The messages stay serialised, since few are ever looked at."""

    def __init__(self, node: RobotNode) -> None:
        self._dof, self._clock = node.robot.dof, node.get_clock()
        self._motions: deque[bytes] = deque(maxlen=_MOST_KEPT)
        # A stall of this process must leave no gap.
        replace(topics.MOTION, depth=_MOST_KEPT).subscribe_raw(node, self._add)

    def around(self, stamp: int, deadline: float) -> Array:
        """Return the shapes (n, dof) that a cloud may show.

        A cloud can overtake the measurements, which are awaited until the monotonic `deadline`.
        """
        seconds, now = stamp / 1e9, self._clock.now().nanoseconds / 1e9
        is_dated = stamp and -_LATENCY < now - seconds < _KEPT
        span = (seconds - _JITTER, seconds + _JITTER) if is_dated else (now - _LATENCY, now)
        while time.monotonic() < deadline and self._newest() < span[1] - _JITTER:
            time.sleep(0.002)
        motions = self._motions.copy()
        first, last = (bisect_left(motions, then, key=_seconds) for then in span)
        near = list(islice(motions, max(first - 1, 0), last + 1))
        rows = [
            [_seconds(data), *deserialize_message(data, MotionStatus).measured] for data in near
        ]
        usable = [row for row in rows if len(row) == 1 + self._dof and np.isfinite(row).all()]
        if not usable:
            return np.zeros((0, self._dof))
        stamps, *columns = np.transpose(usable)
        times = np.linspace(span[0], span[1], _SHAPES)
        shapes = [np.interp(times, stamps, column) for column in columns]
        return np.unique(np.transpose(shapes), axis=0)

    def _newest(self) -> float:
        return _seconds(motions[-1]) if (motions := self._motions) else -math.inf

    def _add(self, data: bytes) -> None:
        if _seconds(data) < self._newest():  # The clock has begun anew.
            self._motions = deque(maxlen=self._motions.maxlen)
        self._motions.append(data)


def _seconds(data: bytes) -> float:
    stamp = Cursor(data)
    return stamp.number("i") + stamp.number() / 1e9
