"""Where the model puts the tip, for the desired and for the measured joints."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Full, Queue

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from clarke_core import ClarkeError, Robot
from clarke_core._models import Shape
from clarke_core._robot import Array
from clarke_nodes._recording.bag import BagWriter
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import pose_message, stamp_message
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.topic import Topic

_TOPICS = (Topic("desired/tip_pose", PoseStamped), topics.TIP_POSE)
_RATE = 25  # Hz, as on the graph.
_BACKLOG = 250
_Job = tuple[Robot, int, int, tuple[Array | None, ...]]


class Tips:
    """A model may compile, or be slow. So it has a thread, and skips ticks if it falls behind."""

    def __init__(self, frames: Frames, bag: BagWriter, complain: Callable[[str], None]) -> None:
        self._frames, self._bag, self._complain = frames, bag, complain
        self._stride = max(round(frames.robot.control.rate / _RATE), 1)
        self._jobs: Queue[_Job | None] = Queue(_BACKLOG)
        self._shapes: dict[str, Shape] = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def add(self, time: int, stamp: int, index: int, *joints: Array | None) -> None:
        """Take a tick's desired and measured joints."""
        if not index % self._stride:
            with suppress(Full):
                self._jobs.put_nowait((self._frames.robot, time, stamp, joints))

    def finish(self, timeout: float) -> None:
        with suppress(Full):
            self._jobs.put_nowait(None)
        self._thread.join(timeout)

    def _work(self) -> None:
        for robot, time, stamp, both in iter(self._jobs.get, None):
            header = Header(stamp=stamp_message(stamp), frame_id=self._frames.base_link)
            for topic, joints in zip(_TOPICS, both, strict=True):
                if joints is not None and (tip := self._tip(robot, topic.name, joints)) is not None:
                    message = PoseStamped(header=header, pose=pose_message(tip))
                    self._bag.add(topic, time, serialize_message(message))

    def _tip(self, robot: Robot, name: str, joints: Array) -> Array | None:
        try:
            shape = robot._model.driven(np.array(joints), self._shapes.get(name))
            if not shape.success:
                raise ClarkeError(str(shape.reason))
            self._shapes[name] = shape
            return shape.tip
        except ClarkeError as error:
            self._complain(f"{name} is not recorded: {error}")
            return None
