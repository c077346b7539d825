"""The node that writes a run to a bag. It has its own process, so that no disk delays a tick."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message
from std_msgs.msg import String, UInt8MultiArray

from clarke_core import ClarkeError
from clarke_core._control.priority import give_way
from clarke_core._formats.files import MAX_BYTES, read_text
from clarke_core._formats.logs import run_topics
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._recording.bag import BagWriter
from clarke_nodes._recording.copied import SECOND_LISTENER, copied_topics
from clarke_nodes._recording.definitions import exact_serialiser
from clarke_nodes._recording.folder import new_folder
from clarke_nodes._recording.ticks import Ticks
from clarke_nodes._recording.tips import Tips
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import ERROR, OK, WARN, Diagnostic
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.samples import BACKLOG
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.topic import Topic

_PERIOD = 0.4  # s between two writes.
_DELAY = 0.15  # s for which a message waits for older ones, since ticks come in batches.
_LINGER = 1.0  # s for which the tap's last batch is awaited, and then the model.
_ROBOT_FILE = Topic(run_topics.ROBOT_FILE, String, latched=True)


class BagRecorder(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        give_way()
        if not (name := self.setting("record", "", "The folder for the bag: a new or empty one.")):
            raise ClarkeError("the parameter record is missing: add --ros-args -p record:=FOLDER")
        self._folder, text = new_folder(name), read_text(self.robot_file, MAX_BYTES)
        self._bag = BagWriter(self._folder, self.get_namespace(), text)
        self._bag.add(_ROBOT_FILE, time.time_ns(), serialize_message(String(data=text)))
        frames = Frames.declare(self).listen(base_only=True)
        self._tips = Tips(frames, self._bag, self.complain)
        self._ticks = Ticks(self.robot, self._bag, self._tips)
        self._diagnostic = Diagnostic(self, lambda: {"ticks": self._ticks.count})
        self._has_failed = self._has_last_batch = False
        self._unheard = dict(copied_topics(self.robot))
        self._listen()
        topics.TICK_BATCHES.subscribe(self, self._on_batch)
        self._status = exact_serialiser(PlantStatus)
        topics.STATUS.subscribe(self, self._on_status, depth=BACKLOG)
        self.every(_PERIOD, self._write)

    def close(self) -> None:
        if self._ticks.count:
            self._catch_up()
        self._tips.finish(_LINGER)
        self._attempt(self._bag.finish)
        self._bag.close(keep=self._ticks.count > 0)

    def _catch_up(self) -> None:
        """Take what is still on its way. The executor that ran the node has stopped."""
        executor, begun = SingleThreadedExecutor(), time.time_ns()
        executor.add_node(self)
        end = time.monotonic() + _LINGER
        while time.monotonic() < end:
            before = self._ticks.time
            executor.spin_once(timeout_sec=0.02)
            if self._has_last_batch:  # The plant's last status comes another way.
                end = min(end, time.monotonic() + 0.1)
            elif before < self._ticks.time < begun:
                end = time.monotonic() + _LINGER
        executor.shutdown()

    def _listen(self) -> None:
        for topic, name in list(self._unheard.items()):
            resolved = self.resolve_topic_name(topic.name)
            if topic not in SECOND_LISTENER or self.count_subscribers(resolved):
                copy = partial(self._copy, replace(topic, name=name))
                replace(topic, depth=BACKLOG).subscribe_raw(self, copy)
                del self._unheard[topic]

    def _copy(self, topic: Topic[Any], data: bytes) -> None:
        if not self._has_failed:
            self._bag.add(topic, time.time_ns(), data)

    def _on_status(self, status: PlantStatus) -> None:
        fields = {"state": status.state, "reason": status.reason, "epoch": status.epoch}
        self._copy(topics.STATUS, self._status(**fields, anchor=np.array(status.anchor)))

    def _on_batch(self, batch: UInt8MultiArray) -> None:
        self._has_last_batch = not batch.data
        if not self._has_failed:
            self._ticks.add(batch.data.tobytes())

    def _write(self) -> None:
        self._listen()
        if not self._has_failed:
            lost = self._ticks.lost
            text = f"recording to {self._folder}" + f"; {lost} ticks are missing" * bool(lost)
            self._diagnostic.set(WARN if lost else OK, text)
        self._attempt(partial(self._bag.flush, time.time_ns() - _DELAY * 1e9))

    def _attempt(self, write: Callable[[], None]) -> None:
        try:
            if not self._has_failed:
                write()
        except OSError as error:
            self._has_failed = True
            self._diagnostic.set(
                ERROR,
                f"the recording has ended, and the robot goes on: cannot write to {self._folder}: "
                f"{error.strerror}. What was written before is kept",
            )
