"""Takes the clouds on obstacle_cloud."""

import ctypes
import time
from contextlib import suppress
from functools import partial

from rclpy.qos import ReliabilityPolicy

from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._scene.change_queue import Change, ChangeQueue
from clarke_nodes._scene.clouds import Clouds
from clarke_nodes._scene.report import Report

_NAME = topics.OBSTACLE_CLOUD.name
_SILENT_LOOKS = 3  # A second apart.
_MALLOC_OPTIONS = {-1: 128 << 20, -3: 32 << 20}  # glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.


def _keep_freed_memory() -> None:
    """Otherwise the system clears new pages for each cloud, which takes a sixth of the time."""
    with suppress(AttributeError, OSError, TypeError):
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)


class CloudInput:
    def __init__(self, node: RobotNode, frames: Frames, queue: ChangeQueue, report: Report) -> None:
        _keep_freed_memory()
        self._node, self._queue, self._report = node, queue, report
        self._clouds, self._silence = Clouds(node, frames, queue.contents.scene.margin), 0
        # Only a reliable reader is sure to get a large cloud that is sent once. But it hears no
        # camera that sends at best effort.
        self._reliable = topics.OBSTACLE_CLOUD.subscribe_raw(node, self._on_cloud, lossless=True)
        topics.OBSTACLE_CLOUD.subscribe_raw(node, self._on_streamed_cloud)
        node.every(1.0, self._watch)

    def follow_base(self) -> None:
        if self._clouds.is_outrun(self._queue.contents):
            self._queue.submit(Change(self._clouds.cropped_anew, self._on_done, "crop"))

    def _on_cloud(self, data: bytes) -> None:
        self._silence, apply = 0, partial(self._clouds.with_cloud, data, time.monotonic())
        self._queue.submit(Change(apply, self._on_done, "cloud"))

    def _on_streamed_cloud(self, data: bytes) -> None:
        """What a reliable publisher sends comes to `_on_cloud` anyway, and in the right order."""
        if self._reliabilities() != {ReliabilityPolicy.RELIABLE}:
            self._on_cloud(data)

    def _on_done(self, refusal: str) -> None:
        self._report.show_refusal(_NAME, refusal)
        if cloud := self._queue.contents.cloud:
            self._report.show_cloud(cloud)

    def _watch(self) -> None:
        """At best effort, every cloud may be lost without a word."""
        is_streamed = ReliabilityPolicy.BEST_EFFORT in self._reliabilities()
        self._silence = self._silence + 1 if is_streamed else 0
        text = f"no cloud arrives from the publisher of {_NAME}: is net.core.rmem_max too small?"
        if self._silence == _SILENT_LOOKS:
            self._node.get_logger().warning(text)
        self._report.warn("camera", text if self._silence >= _SILENT_LOOKS else "")

    def _reliabilities(self) -> set[ReliabilityPolicy]:
        publishers = self._node.get_publishers_info_by_topic(self._reliable.topic_name)
        return {publisher.qos_profile.reliability for publisher in publishers}
