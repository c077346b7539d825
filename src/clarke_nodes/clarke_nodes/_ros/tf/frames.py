"""Where frames are in the world, and where the robot stands in it."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
from rclpy.node import Node

from clarke_core import ClarkeError, Robot
from clarke_core._formats.transforms import Link
from clarke_core._models.arcs import as_base, base_pose
from clarke_core._robot import Array, Base
from clarke_nodes._ros.frames import WORLD, declare_prefix, declare_world, own_frames
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.listener import TransformListener

_TIMEOUT = 1.0  # s for which TF is awaited and trusted, unless the safety timeout is longer.
_DISCOVERY = 3.0  # s after which the file's base stands in for an arm that TF does not know.
_MOVED = 1e-5  # m or rad


def has_moved(before: Array, after: Array) -> bool:
    """Tell whether two poses differ by enough to be worth the work of following."""
    return bool(np.abs(after - before).max() > _MOVED)


class Frames:
    """The robot file says where base_link is in the world, and TF does if the robot is mounted.

    `own` are base_link, the axes and the segments' tips. Stamps are in ns, and 0 is the present.
    What TF may still come to tell raises PendingTransform.
    """

    def __init__(self, node: Node, robot: Robot, prefix: str, world: str, is_mounted: bool) -> None:
        self.prefix, self.world, self.is_mounted = prefix, world, is_mounted
        self.own = own_frames(robot, prefix)
        self.base_link = self.own[0]
        self.timeout = max(_TIMEOUT, robot.safety.timeout or 0.0)
        self.listener, self._node = TransformListener(node, self.timeout), node
        self._file, self._file_base = robot, base_pose(robot.base)
        self._placed = robot, self._file_base
        self._begun, self._has_warned, self._has_arm = time.monotonic(), False, False

    @classmethod
    def declare(cls, node: RobotNode) -> "Frames":
        prefix, world = declare_prefix(node), declare_world(node)
        is_mounted = node.setting("mounted", False, "Another URDF holds the robot, as on an arm.")
        return cls(node, node.robot, prefix, world, is_mounted)

    def listen(self, base_only: bool = False) -> "Frames":
        """Begin to read TF. For the base alone, only a mounted robot needs to."""
        if self.is_mounted or not base_only:
            self.listener.subscribe()
        return self

    @property
    def follows_arm(self) -> bool:
        """Whether TF has ever placed the base in the world."""
        if self.is_mounted and not self._has_arm:
            with suppress(ClarkeError):  # A loop in TF, of which a lookup tells.
                self._has_arm = self._connects(self.world, self.base_link)
        return self._has_arm

    @property
    def robot(self) -> Robot:
        """The robot where it was last known to stand, which is good enough to draw it."""
        with suppress(ClarkeError):
            self.placed(needs_world=True)
        return self._placed[0]

    def placed(self, needs_world: bool = False) -> Robot:
        """Return the robot with its present base. Without gravity, its shape does not need that."""
        if self.is_mounted and (needs_world or any(self._file.gravity or ())):
            pose = self.base()
            if has_moved(self._placed[1], pose):
                self._placed = replace(self._file, base=as_base(pose)), pose
        return self._placed[0]

    def base(self, stamp: int = 0) -> Array:
        """Return the pose (4, 4) of base_link in the world."""
        if not self.is_mounted or self._stands_in():
            return self._file_base
        try:
            return self.listener.lookup(self.world, self.base_link, stamp)
        except ClarkeError as error:
            raise type(error)(f"the mounted robot has no place in the world: {error}") from None

    def in_world(self, frame: str, stamp: int = 0) -> Array:
        """Return the pose (4, 4) of a message's frame, of which an empty one is the world."""
        frame = frame.removeprefix("/")
        if frame in ("", WORLD, self.world):
            return np.eye(4)
        # A mounted robot's base is itself looked up, which would only add a way to be stale.
        is_direct = self.follows_arm or not self._connects(self.base_link, frame)
        if is_direct and self._connects(self.world, frame):
            return self.listener.lookup(self.world, frame, stamp)
        pose = self.listener.lookup(self.base_link, frame, stamp)
        return self.base(stamp) @ pose

    def moving_links(self, frame: str) -> list[Link]:
        """Return those from `frame` on to base_link, or else to the world."""
        is_apart = self._connects(self.world, frame) and not self._connects(self.base_link, frame)
        with self.listener.reading() as buffer:
            return buffer.moving_links(self.world if is_apart else self.base_link, frame)

    def _connects(self, target: str, source: str) -> bool:
        with self.listener.reading() as buffer:
            return buffer.connects(target, source)

    def _stands_in(self) -> bool:
        """Tell whether the file has a base, which counts while TF has never had one."""
        if self.follows_arm or self._file.base == Base():
            return False
        if time.monotonic() < self._begun + _DISCOVERY:
            return False
        if not self._has_warned:
            self._has_warned = True
            self._node.get_logger().warning(
                f"TF does not connect {self.base_link!r} to {self.world!r}, "
                "so the mounted robot stands at its file's base"
            )
        return True
