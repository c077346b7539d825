"""Copies each tick where the loop runs, and sends the copies to the recorder in batches.

A listener in another process would have the loop send the tick and every setpoint through DDS.
"""

import struct
import time
from array import array
from typing import Any

import numpy as np
from std_msgs.msg import UInt8MultiArray

from clarke_core import Robot
from clarke_core._control.homing import Home
from clarke_interfaces.msg import MotionStatus, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.samples import SETPOINT, Samples

_PERIOD = 0.05  # s between two batches.
_FIELDS = {"time": "q", "stamp": "q", "index": "q", "epoch": "Q", "state": "B", "is_homing": "?"}
_HEAD = struct.Struct("=" + "".join(_FIELDS.values()))


def row_type(robot: Robot) -> np.dtype[np.void]:
    """Return the type of a batch's rows. `time` [ns] is the wall clock's. NaN is missing."""
    measured = ("measured", float, (len(robot.joint_names),))
    return np.dtype(
        [*_FIELDS.items(), measured, ("setpoints", float, (len(robot._parts), *SETPOINT))]
    )


class Tap(RobotNode):
    """It never waits for the recorder. Its last batch is an empty one."""

    def __init__(self, **options: Any) -> None:
        super().__init__("tap", **options)
        paired = self.setting("generator", True, "Setpoints carry each tick's stamp.")
        kind = row_type(self.robot)
        self._no_joints, self._no_setpoints = (
            np.full(kind[name].shape, np.nan).tobytes() for name in ("measured", "setpoints")
        )
        self._rows: list[bytes] = []
        self._motion: tuple[object, ...] = ()
        self._batches = topics.TICK_BATCHES.publisher(self)
        self._changes = topics.MOTION_CHANGES.publisher(self)
        Samples(self, self._on_sample, paired)
        topics.MOTION.subscribe(self, self._on_motion)
        self.every(_PERIOD, self._flush)

    def close(self) -> None:
        self._flush()
        self._batches.publish(UInt8MultiArray())

    def _on_sample(self, tick: Tick, setpoints: bytes) -> None:
        status, joints = tick.status, tick.measured.tobytes()
        stamp, is_homing = nanoseconds(tick.header.stamp), status.reason == Home.name
        self._rows += (
            _HEAD.pack(time.time_ns(), stamp, tick.index, status.epoch, status.state, is_homing),
            joints if len(joints) == len(self._no_joints) else self._no_joints,
            setpoints or self._no_setpoints,
        )

    def _on_motion(self, status: MotionStatus) -> None:
        if (motion := (status.epoch, status.plan, status.moving, status.refusal)) != self._motion:
            self._motion = motion
            self._changes.publish(status)

    def _flush(self) -> None:
        if self._rows:
            self._batches.publish(UInt8MultiArray(data=array("B", b"".join(self._rows))))
            self._rows.clear()
