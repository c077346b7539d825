"""The names of the robot's TF frames, and messages of its transforms."""

from itertools import pairwise

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from clarke_core import Robot
from clarke_core._formats.transforms import WORLD as WORLD
from clarke_core._formats.transforms import frame_names
from clarke_core._formats.urdf import check_prefix
from clarke_core._models.arcs import Pose
from clarke_nodes._ros.messages import write_pose
from clarke_nodes._ros.node import RobotNode


def declare_world(node: RobotNode) -> str:
    return node.setting("world_frame", WORLD, "The frame of the scene and of the marker's goals.")


def declare_prefix(node: RobotNode) -> str:
    prefix = node.setting("frame_prefix", "", "Goes before every frame's name, such as left/.")
    check_prefix(prefix)
    return prefix


def declare_frames(node: RobotNode) -> list[str]:
    return own_frames(node.robot, declare_prefix(node))


def own_frames(robot: Robot, prefix: str) -> list[str]:
    """Return base_link, each axis after its motion, and each segment's tip."""
    return [prefix + name for name in frame_names(robot)]


def transforms_message(frames: list[str]) -> TFMessage:
    """Return the chain through `frames`, with its stamps and poses still to be filled in."""
    links = [
        TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
        for parent, child in pairwise(frames)
    ]
    return TFMessage(transforms=links)


def fill_transforms(message: TFMessage, stamp: Time, poses: list[Pose]) -> TFMessage:
    for link, pose in zip(message.transforms, poses, strict=True):
        link.header.stamp = stamp
        write_pose(link.transform.translation, link.transform.rotation, pose)
    return message
