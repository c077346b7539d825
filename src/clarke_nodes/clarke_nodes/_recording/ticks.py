"""The tap's rows as messages of common types, which every viewer of bags can plot."""

from functools import partial
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState, TimeReference
from std_msgs.msg import Header

from clarke_core import Robot, decode
from clarke_core._control.runs import ZeroWatch
from clarke_core._formats.logs import run_topics
from clarke_core._robot import Array
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._recording.bag import BagWriter
from clarke_nodes._recording.definitions import exact_serialiser
from clarke_nodes._recording.tap import row_type
from clarke_nodes._recording.tips import Tips
from clarke_nodes._ros.messages import stamp_message
from clarke_nodes._ros.samples import as_setpoints
from clarke_nodes._ros.topic import Topic

_MEASURED = Topic(run_topics.MEASURED, JointState)
_DESIRED = Topic(run_topics.DESIRED, JointState)
_TICK_TIME = Topic(run_topics.TICK_TIME, TimeReference)
_NEW_ZEROS = Topic(run_topics.NEW_ZEROS, Header)


class Ticks:
    """`count` ticks were recorded, the newest at `time` [ns], and `lost` ones never came."""

    def __init__(self, robot: Robot, bag: BagWriter, tips: Tips) -> None:
        self.count = self.lost = self.time = 0
        self._robot, self._bag, self._tips = robot, bag, tips
        self._type, self._zeros = row_type(robot), ZeroWatch(robot)
        self._index: int | None = None
        self._header = header = Header()
        empty = {"velocity": np.zeros(0), "effort": np.zeros(0)}
        self._joints = partial(
            exact_serialiser(JointState), header=header, name=robot.joint_names, **empty
        )
        self._tick_time = TimeReference(header=header)

    def add(self, batch: bytes) -> None:
        rows = np.frombuffer(batch, self._type)
        setpoints = as_setpoints(self._robot, rows["setpoints"])[:, :2]
        # In a hold the guard ignores the setpoints, so nothing is desired.
        is_desired = (rows["state"] == PlantStatus.RUNNING) & np.isfinite(setpoints).all((1, 2))
        desired = decode(self._robot, np.where(is_desired[:, None, None], setpoints, 0))
        is_measured = np.isfinite(rows["measured"]).all(axis=1)
        for i, row in enumerate(rows.tolist()):
            self._add(row, desired[i] if is_desired[i] else None, is_measured[i])

    def _add(self, row: tuple[Any, ...], desired: Array | None, is_measured: bool) -> None:
        time, stamp, index, epoch, state, is_homing, measured, _ = row
        self.count, self.time = self.count + 1, time
        self.lost += 0 if self._index is None else max(index - self._index - 1, 0)
        self._index, self._header.stamp = index, stamp_message(stamp)
        self._tick_time.time_ref = stamp_message(round(index * 1e9 / self._robot.control.rate))
        self._bag.add(_TICK_TIME, time, serialize_message(self._tick_time))
        if is_measured:
            if self._zeros.have_changed(epoch, state, is_homing, measured):
                self._bag.add(_NEW_ZEROS, time, serialize_message(self._header))
            self._bag.add(_MEASURED, time, self._joints(position=measured))
        if desired is not None:
            self._bag.add(_DESIRED, time, self._joints(position=desired[0], velocity=desired[1]))
        joints = (None if desired is None else desired[0], measured if is_measured else None)
        self._tips.add(time, stamp, index, *joints)
