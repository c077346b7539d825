"""Keeps what comes on /tf and /tf_static."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from clarke_core._control.tracking import is_dated
from clarke_core._formats.transforms import Link, PendingTransform, TransformBuffer
from clarke_core._robot import Array
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds

Stamps = list[tuple[str, int]]  # Child frames, each with a stamp [ns] that is its newest.

_UNREAD = 200  # Messages
_STATIC_PUBLISHERS = 100


class TransformListener:
    """Any thread may ask it. Until one does, the messages on /tf stay serialised.

    The newest transform of a frame that moves counts for `timeout` [s].
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self._timeout = timeout
        self._node, self._lock, self._buffer = node, threading.RLock(), TransformBuffer()
        self._unread: deque[tuple[bytes, float]] = deque(maxlen=_UNREAD)
        self._newest: dict[str, tuple[int, float]] = {}  # Each child's stamp, and when it came.
        self._watchers: list[Callable[[Stamps], None]] = []
        self._is_asked = False

    def subscribe(self) -> None:
        replace(topics.TF, stream=True).subscribe_raw(self._node, self._on_moving)
        replace(topics.TF_STATIC, depth=_STATIC_PUBLISHERS).subscribe(self._node, self._on_static)

    def watch(self, callback: Callable[[Stamps], None]) -> None:
        """Call `callback` after each message on /tf."""
        with self.reading():
            self._watchers.append(callback)

    @contextmanager
    def reading(self) -> Iterator[TransformBuffer]:
        with self._lock:
            self._is_asked = True
            self._read_unread()
            yield self._buffer

    def lookup(self, target: str, source: str, stamp: int) -> Array:
        """Return the pose of `source` in `target`. A `stamp` [ns] of 0 asks for the present one."""
        with self.reading() as buffer:
            if not stamp:
                for link in buffer.moving_links(target, source):
                    self._check_fresh(link)
            return buffer.lookup(target, source, stamp or None)

    def _check_fresh(self, link: Link) -> None:
        """A stamp of another clock says nothing, so the time since its arrival counts too."""
        now, stamp = self._node.get_clock().now().nanoseconds / 1e9, link.stamps[-1] / 1e9
        age = max(
            time.monotonic() - self._newest[link.child][1], is_dated(stamp, now) * (now - stamp)
        )
        if age > self._timeout:
            raise PendingTransform(f"{link} is stale: it is over {self._timeout:g} s old")

    def _on_static(self, message: TFMessage) -> None:
        with self._lock:
            self._add(message, is_static=True)

    def _on_moving(self, data: bytes) -> None:
        with self._lock:
            self._unread.append((data, time.monotonic()))
            stamps = self._read_unread() if self._is_asked else []
        for watcher in self._watchers:
            watcher(stamps)

    def _read_unread(self) -> Stamps:
        stamps = []
        while self._unread:
            data, arrival = self._unread.popleft()
            for link, stamp in self._add(deserialize_message(data, TFMessage), is_static=False):
                newest, then = self._newest.get(link.child, (-math.inf, arrival))
                if stamp < newest and arrival - then > self._timeout:  # Its clock has begun anew.
                    link.forget_after(stamp)
                if stamp == link.stamps[-1] != newest:
                    self._newest[link.child] = stamp, arrival
                    stamps.append((link.child, stamp))
        return stamps

    def _add(self, message: TFMessage, is_static: bool) -> list[tuple[Link, int]]:
        added = []
        for item in message.transforms:
            t, r = item.transform.translation, item.transform.rotation
            pose, stamp = ((r.w, r.x, r.y, r.z), (t.x, t.y, t.z)), nanoseconds(item.header.stamp)
            parent, child = item.header.frame_id, item.child_frame_id
            if link := self._buffer.add(parent, child, stamp, pose, is_static):
                added.append((link, stamp))
        return added
