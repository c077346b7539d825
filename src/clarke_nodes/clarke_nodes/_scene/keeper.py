"""Owns the scene: loads it, takes changes to it, and publishes it."""

import time
from collections.abc import Callable
from functools import cache, partial

from clarke_core import ClarkeError, Scene, load_scene
from clarke_core._robot import Array
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames, has_moved
from clarke_nodes._ros.tf.waiting import patiently
from clarke_nodes._scene.change_queue import Change, ChangeQueue
from clarke_nodes._scene.change_service import ChangeService
from clarke_nodes._scene.cloud_input import CloudInput
from clarke_nodes._scene.markers import check_markers, with_frames_at, with_markers
from clarke_nodes._scene.report import Report


class SceneKeeper:
    """`scene` is the one in force. `on_change` gets each later one, in the executor's thread."""

    def __init__(
        self,
        node: RobotNode,
        path: str,
        frames: Frames,
        report: Report,
        on_change: Callable[[Scene], None],
    ) -> None:
        self._frames, self._report = frames, report
        self._queue = ChangeQueue(node, frames, load_scene(path), on_change)
        self._clouds = CloudInput(node, frames, self._queue, report)
        ChangeService(node, self._queue.submit)
        topics.OBSTACLES.subscribe_raw(node, self._on_markers)

    @property
    def scene(self) -> Scene:
        return self._queue.contents.scene

    def follow_frames(self) -> None:
        """Move what is locked to a frame, and crop the cloud anew for a base that has moved."""
        contents, moved, lost = self._queue.contents, {}, ""
        in_world = cache(self._frames.in_world)
        for mark in contents.marked.values():
            try:
                if (frame := mark.locked_to) and has_moved(mark.frame_pose, in_world(frame)):
                    moved[frame] = in_world(frame)
            except ClarkeError as error:
                lost = f"a marker that is locked to {frame!r} stays where it was: {error}"
        self._report.warn("locked", lost)
        if moved:
            finish = partial(self._report.show_refusal, "following a frame")
            self._queue.submit(Change(partial(with_frames_at, moved), finish, "locked"))
        self._clouds.follow_base()

    def _on_markers(self, data: bytes) -> None:
        finish = partial(self._report.show_refusal, topics.OBSTACLES.name)
        deadline = time.monotonic() + self._frames.timeout

        def locate(frame: str, stamp: int) -> Array:
            return patiently(partial(self._frames.in_world, frame, stamp), deadline)

        try:
            check_markers(data)
        except ClarkeError as error:
            finish(str(error))
        else:
            self._queue.submit(Change(partial(with_markers, data, locate), finish))
