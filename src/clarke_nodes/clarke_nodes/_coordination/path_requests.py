"""The requests whose path the kinematics node plans, from rest."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from clarke_core import ClarkeError, Move, Robot
from clarke_core._planning.trajectories import Timeline, join, just_passed, merge, redirect
from clarke_core._robot import Array
from clarke_interfaces.srv import Locate, PlanPath
from clarke_nodes._coordination.move_requests import Aim, MoveRequest, Plan, join_remarks
from clarke_nodes._coordination.path_client import PathClient
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import is_tip_path, tip_path_end
from clarke_nodes._ros.messages import read_path, target_message


@dataclass(kw_only=True, eq=False)
class PathRequest(MoveRequest):
    """A tip goal, a line, via points or a path of the tip."""

    patience: ClassVar[float] = 60.0  # s for that node, which compiles on its first start.

    query: PlanPath.Request
    is_tracked: bool = False  # Whether a tracker corrects the moves of the marker.
    has_braked: bool = False
    _lookup: Future | None = field(default=None, init=False)
    _call: Future | None = field(default=None, init=False)
    _response: PlanPath.Response = field(init=False, repr=False)

    def take_aim(self) -> None:
        """Note the marker's target, once the goal is in the world."""
        query = self.query
        if self.is_tracked and query.trajectory.header.frame_id == WORLD:
            end = (
                query.tip[0] if query.tip else target_message(tip_path_end(query.trajectory), None)
            )
            self.aim = Aim(end, bool(query.straight or query.via or not query.tip))

    def prepare(self, planner: PathClient, timeline: Timeline, start: int) -> bool:
        path = self.query.trajectory
        if (self.query.tip or is_tip_path(path)) and path.header.frame_id not in ("", WORLD):
            self._locate(planner)
            return False  # The tracker must admit it first.
        if self._call is None:
            origin = timeline.goal if self.has_braked else timeline.position(start)
            self.query.start = origin.tolist()
            self._call = planner.ask(self.query)
        self._response = _answer(self._call)
        return self._response is not None

    def _locate(self, planner: PathClient) -> None:
        """The kinematics node reads TF, so that the control loop's process need not."""
        query = self.query
        if self._lookup is None:
            self._lookup = planner.ask(Locate.Request(tip=query.tip, trajectory=query.trajectory))
        if found := _answer(self._lookup):
            query.tip, query.trajectory = found.tip, found.trajectory
            self.take_aim()

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        path, left = read_path(self._response.path, robot.dof), self
        ends_there = np.allclose(remainder.goal, self.query.start, rtol=0, atol=1e-12)
        if ends_there and (self.has_braked or remainder.duration == 0):
            move: Move | None = join(remainder, path)
        else:
            left = self._still_ahead(robot, remainder, path)
            move = None if self.setbacks else left._taking_over(robot, remainder, path)
        if move is not None:
            return Plan(move, join_remarks(self._response.message, self._difference(move, path)))
        # The path is known to be good, so brake and have it planned from there.
        sequel = replace(left, has_braked=True)
        return Plan(self._braking(robot, remainder), sequel=sequel)

    @property
    def has_asked(self) -> bool:
        return self._call is not None

    def withdraw(self, planner: PathClient) -> None:
        for call in filter(None, (self._lookup, self._call)):
            planner.withdraw(call)

    def _still_ahead(self, robot: Robot, remainder: Move, path: Move) -> PathRequest:
        """Return the request without what the robot has passed already."""
        return self

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if self.query.via or self.query.straight or self.query.trajectory.points:
            return None
        return redirect(robot, remainder, path.goal, self.profile, self.query.duration)

    def _difference(self, move: Move, path: Move) -> str:
        return ""


def _answer(call: Future | None) -> Any:
    """Return the response, if it has come. Raise if it is a refusal."""
    response = call.result() if call and call.done() else None
    if response and not response.success:
        raise ClarkeError(response.message)
    return response


@dataclass(kw_only=True, eq=False)
class TrajectoryRequest(PathRequest):
    times: Array
    has_rates: bool

    def _still_ahead(self, robot: Robot, remainder: Move, path: Move) -> PathRequest:
        if remainder.duration == 0:
            return self
        passed, whole = just_passed(robot, remainder, path, self.times), self.query.trajectory
        ahead = JointTrajectory(joint_names=whole.joint_names, points=whole.points[passed:])
        query = PlanPath.Request(trajectory=ahead, profile=self.profile)
        return replace(self, query=query, times=self.times[passed:])

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if remainder.duration == 0:
            return None
        return merge(robot, remainder, path, self.times, self.has_rates)

    def _difference(self, move: Move, path: Move) -> str:
        if abs(move.duration - path.duration) < 1e-3:
            return ""
        return f"after the motion that it takes over, it lasts {move.duration:.4g} s"
