"""Owns the scene: loads it, takes changes to it, and publishes it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from rclpy.qos import ReliabilityPolicy

from clarke_core import ClarkeError, Scene, load_scene
from clarke_core._arcs import base_pose
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import WORLD, declare_frames, declare_world
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import declare_scene
from clarke_nodes._tasks.scene.change_queue import Change, ChangeQueue
from clarke_nodes._tasks.scene.change_service import ChangeService
from clarke_nodes._tasks.scene.clouds import with_cloud
from clarke_nodes._tasks.scene.markers import check_markers, with_markers
from clarke_nodes._tasks.scene.report import Report


class SceneKeeper:
    """`scene` is the one in force. `on_change` gets each later one, in the executor's thread.

    It declares the parameters scene, frame_prefix, world_frame and point_radius.
    """

    def __init__(self, node: RobotNode, report: Report, on_change: Callable[[Scene], None]) -> None:
        if not (path := declare_scene(node)):
            raise ClarkeError("the parameter scene is missing: add --ros-args -p scene:=FILE")
        self._node, self._report = node, report
        self._frames = dict.fromkeys(("", WORLD, declare_world(node)), np.eye(4))
        self._frames[declare_frames(node)[0]] = base_pose(node.robot.base)
        self._radius = node.number(
            "point_radius", 0.0, 0, 1, "The radius, in m, of each point of obstacle_cloud."
        )
        self._queue = ChangeQueue(node, load_scene(path), on_change)
        ChangeService(node, self._queue.submit)
        topics.OBSTACLES.subscribe_raw(node, self._on_markers)
        # Only a reliable reader is sure to get a large cloud that is sent once. But it hears no
        # camera that sends at best effort.
        self._clouds = topics.OBSTACLE_CLOUD.subscribe_raw(node, self._on_cloud, lossless=True)
        topics.OBSTACLE_CLOUD.subscribe_raw(node, self._on_streamed_cloud)

    @property
    def scene(self) -> Scene:
        return self._queue.contents.scene

    def _on_markers(self, data: bytes) -> None:
        finish = partial(self._report.show_refusal, topics.OBSTACLES.name)
        try:
            check_markers(data)
        except ClarkeError as error:
            finish(str(error))
        else:
            self._queue.submit(Change(partial(with_markers, data, self._frames), finish))

    def _on_cloud(self, data: bytes) -> None:
        apply = partial(with_cloud, data, self._frames, self._radius)
        finish = partial(self._report.show_refusal, topics.OBSTACLE_CLOUD.name)
        self._queue.submit(Change(apply, finish, is_cloud=True))

    def _on_streamed_cloud(self, data: bytes) -> None:
        """What a reliable publisher sends comes to `_on_cloud` anyway, and in the right order."""
        publishers = self._node.get_publishers_info_by_topic(self._clouds.topic_name)
        if {p.qos_profile.reliability for p in publishers} != {ReliabilityPolicy.RELIABLE}:
            self._on_cloud(data)
