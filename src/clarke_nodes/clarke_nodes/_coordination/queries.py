"""What the kinematics node is asked for a request: first where its frame is, and then its move."""

from array import array
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from clarke_core import Robot
from clarke_core._control.coordinator import Aim, Detour, Path, Plan, TimedPath
from clarke_core._models.arcs import transformed
from clarke_core._robot import Array, clamp
from clarke_interfaces.srv import Locate, PlanFollow, PlanPath
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import tip_path_end
from clarke_nodes._ros.messages import read_path, read_target, target_message


@dataclass
class PathQuery:
    """That of a tip goal, via points, a trajectory or a detour."""

    asked: PlanPath.Request
    service = PlanPath

    def set_frame(self, frame: str) -> None:
        self.asked.trajectory.header.frame_id = frame

    def locating(self) -> Locate.Request:
        return Locate.Request(tip=self.asked.tip, trajectory=self.asked.trajectory)

    def take(self, found: Locate.Response) -> None:
        self.asked.tip, self.asked.trajectory = found.tip, found.trajectory

    def aim(self, robot: Robot) -> Aim | None:
        """Return the marker's target, if a tracker is to correct the goal, once that is located."""
        asked = self.asked
        if not robot.tracker or asked.trajectory.header.frame_id != WORLD:
            return None
        end = asked.tip[0] if asked.tip else target_message(tip_path_end(asked.trajectory), None)
        return Aim(end, bool(asked.straight or asked.via or not asked.tip))

    def solving(self, robot: Robot, goal: Path, start: Array) -> PlanPath.Request:
        asked = self.asked
        if isinstance(goal, Detour):
            # A part without a goal of its own may have started just outside its limits.
            asked = PlanPath.Request(q=clamp(robot, goal.q).tolist(), duration=goal.duration)
        elif isinstance(goal, TimedPath):
            names, points = asked.trajectory.joint_names, asked.trajectory.points
            ahead = JointTrajectory(joint_names=names, points=points[-len(goal.times) :])
            asked = PlanPath.Request(trajectory=ahead)
        asked.start, asked.profile = start.tolist(), goal.profile
        return asked

    def read(self, robot: Robot, answer: PlanPath.Response) -> Plan:
        return Plan(read_path(answer.path, robot.dof), answer.message)


@dataclass
class FollowQuery:
    """That of a threading. Its points stay a flat array, so that a long path costs no time."""

    asked: PlanFollow.Request
    service = PlanFollow

    def set_frame(self, frame: str) -> None:
        self.asked.frame = frame

    def locating(self) -> Locate.Request:
        """The frame's own pose tells where each point is."""
        request = Locate.Request(tip=[target_message(np.eye(4), None)])
        request.trajectory.header.frame_id = self.asked.frame
        return request

    def take(self, found: Locate.Response) -> None:
        points = transformed(read_target(found.tip[0])[0], np.reshape(self.asked.points, (-1, 3)))
        self.asked.points = array("d", points.tobytes())
        self.asked.frame = found.trajectory.header.frame_id

    def aim(self, robot: Robot) -> Aim | None:
        return Aim(on_path=True) if robot.tracker and self.asked.frame == WORLD else None

    def solving(self, robot: Robot, goal: Path, start: Array) -> PlanFollow.Request:
        self.asked.start, self.asked.is_trial = start.tolist(), goal.passes_origin
        return self.asked

    def read(self, robot: Robot, answer: PlanFollow.Response) -> Plan:
        reference = read_path(answer.reference, 3) if answer.reference.times else None
        return Plan(read_path(answer.path, robot.dof), answer.message, reference=reference)


Query: TypeAlias = PathQuery | FollowQuery
