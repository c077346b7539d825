"""Brings a goal into the frame that it is planned in: base_link or the world."""

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from clarke_core._models.arcs import transformed
from clarke_core._robot import Array
from clarke_interfaces.msg import TipTarget
from clarke_interfaces.srv import Locate, PlanPath
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import is_tip_path, read_tip_path, tip_path_message
from clarke_nodes._ros.messages import read_target, target_message
from clarke_nodes._ros.tf.frames import Frames


def locate_frame(frames: Frames, frame: str, stamp: int = 0) -> tuple[str, Array]:
    """Return WORLD for a goal of the marker, or nothing for one of the tip, and the frame's pose.

    A goal is for the tip if it is in one of the robot's own frames.
    """
    frame = frame.removeprefix("/")
    if frame == frames.world or frame not in ("", *frames.own):
        return WORLD, frames.in_world(frame, stamp)
    if frame in ("", frames.base_link):  # A first lookup has the node read all of /tf from then on.
        return "", np.eye(4)
    return "", frames.listener.lookup(frames.base_link, frame, stamp)


def moved_target(pose: Array, tip: TipTarget) -> TipTarget:
    if np.array_equal(pose, np.eye(4)):
        return tip
    target, direction = read_target(tip)
    moved = pose @ target if target.ndim == 2 else transformed(pose, target)
    return target_message(moved, None if direction is None else pose[:3, :3] @ direction)


def locate_goal(
    frames: Frames, goal: Locate.Request | PlanPath.Request
) -> tuple[list[TipTarget], JointTrajectory]:
    """Return its `tip` and `trajectory`. The frame counts as it is now: a stamp is a start."""
    path = goal.trajectory
    if not (goal.tip or is_tip_path(path)):
        return [], path
    frame, pose = locate_frame(frames, path.header.frame_id)
    located = JointTrajectory()
    if not goal.tip:
        points, times = read_tip_path(path)
        located = tip_path_message(transformed(pose, points), times, frame)
    located.header.frame_id = frame
    return [moved_target(pose, tip) for tip in goal.tip], located
