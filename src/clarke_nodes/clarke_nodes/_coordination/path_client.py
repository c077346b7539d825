"""The coordinator's side of the kinematics node's services: those that locate, and that plan."""

from array import array
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from rclpy.client import Client
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from clarke_core import ClarkeError, Robot
from clarke_core._control.coordinator import Aim, Detour, Path, Plan, Reply, TimedPath
from clarke_core._models.arcs import transformed
from clarke_core._robot import clamp
from clarke_interfaces.srv import Locate, PlanFollow, PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import tip_path_end
from clarke_nodes._ros.liveliness import Liveliness
from clarke_nodes._ros.messages import read_path, read_target, target_message
from clarke_nodes._ros.node import RobotNode

Query: TypeAlias = PlanPath.Request | PlanFollow.Request


class PathClient:
    """A new call replaces the last. One whose answer cannot come any more is refused here."""

    def __init__(self, node: RobotNode, on_answer: Callable[[], None]) -> None:
        self._robot, self._on_answer = node.robot, on_answer
        self._solver = node.create_client(PlanPath, "plan_path")
        self._threader = node.create_client(PlanFollow, topics.PLAN_FOLLOW)
        self._locator = node.create_client(Locate, topics.LOCATE)
        restarted = "dead node: the kinematics node was restarted meanwhile"
        self.liveliness = Liveliness(node, "kinematics", lambda: self._refuse(restarted))
        self._call: tuple[Client, Future, Reply[Any]] | None = None

    def is_ready(self, to_solve: bool) -> bool:
        clients = (self._solver, self._threader) if to_solve else (self._locator,)
        return bool(self.liveliness.death or all(client.service_is_ready() for client in clients))

    def locate(self, query: Query, reply: Reply[Aim | None]) -> None:
        """The kinematics node reads TF, so that the control loop's process need not."""

        def read(found: Locate.Response) -> Aim | None:
            if isinstance(query, PlanFollow.Request):
                points = transformed(
                    read_target(found.tip[0])[0], np.reshape(query.points, (-1, 3))
                )
                query.points = array("d", points.tobytes())
                query.frame = found.trajectory.header.frame_id
            else:
                query.tip, query.trajectory = found.tip, found.trajectory
            return read_aim(self._robot, query)

        if isinstance(query, PlanFollow.Request):  # The frame's own pose tells where each point is.
            request = Locate.Request(tip=[target_message(np.eye(4), None)])
            request.trajectory.header.frame_id = query.frame
        else:
            request = Locate.Request(tip=query.tip, trajectory=query.trajectory)
        self._ask(self._locator, request, read, reply)

    def solve(self, query: Query, goal: Path, reply: Reply[Plan]) -> None:
        assert goal.origin is not None
        if isinstance(query, PlanFollow.Request):
            query.start, query.is_trial = goal.origin.tolist(), goal.passes_origin
            self._ask(self._threader, query, self._read_following, reply)
            return
        if isinstance(goal, Detour):
            # A part without a goal of its own may have started just outside its limits.
            query = PlanPath.Request(q=clamp(self._robot, goal.q).tolist(), duration=goal.duration)
        elif isinstance(goal, TimedPath):
            names, points = query.trajectory.joint_names, query.trajectory.points
            ahead = JointTrajectory(joint_names=names, points=points[-len(goal.times) :])
            query = PlanPath.Request(trajectory=ahead)
        query.start, query.profile = goal.origin.tolist(), goal.profile
        self._ask(self._solver, query, self._read_plan, reply)

    def watch(self, period: float) -> None:
        self.liveliness.watch(period)
        if self.liveliness.death:
            self._refuse(self.liveliness.death)

    def _read_plan(self, response: PlanPath.Response | PlanFollow.Response) -> Plan:
        return Plan(read_path(response.path, self._robot.dof), response.message)

    def _read_following(self, response: PlanFollow.Response) -> Plan:
        reference = read_path(response.reference, 3) if response.reference.times else None
        return replace(self._read_plan(response), reference=reference)

    def _ask(
        self, client: Client, request: object, read: Callable[[Any], Any], reply: Reply[Any]
    ) -> None:
        def on_done(call: Future) -> None:
            try:
                if not (response := call.result()).success:
                    raise ClarkeError(response.message)
                answer = read(response)
            except ClarkeError as error:
                answer = error
            reply(answer)
            self._on_answer()

        self._refuse("a newer call has replaced it")
        if self.liveliness.death:
            reply(ClarkeError(self.liveliness.death))
        else:
            self._call = client, client.call_async(request), reply
            self._call[1].add_done_callback(on_done)

    def _refuse(self, reason: str) -> None:
        if self._call and not self._call[1].done():
            (client, call, reply), self._call = self._call, None
            client.remove_pending_request(call)
            reply(ClarkeError(reason))


def read_aim(robot: Robot, query: Query) -> Aim | None:
    """Return the marker's target, if a tracker is to correct this goal, which must be located."""
    if isinstance(query, PlanFollow.Request):
        return Aim(on_path=True) if robot.tracker and query.frame == WORLD else None
    if not robot.tracker or query.trajectory.header.frame_id != WORLD:
        return None
    end = query.tip[0] if query.tip else target_message(tip_path_end(query.trajectory), None)
    return Aim(end, bool(query.straight or query.via or not query.tip))
