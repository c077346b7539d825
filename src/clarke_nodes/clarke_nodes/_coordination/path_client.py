"""The coordinator's side of `plan_path` and `_locate`, which the kinematics node answers."""

from collections.abc import Callable
from typing import Any

from rclpy.client import Client
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from clarke_core import ClarkeError, Robot
from clarke_core._control.coordinator import Aim, Detour, Path, Plan, Reply, TimedPath
from clarke_core._robot import clamp
from clarke_interfaces.srv import Locate, PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import tip_path_end
from clarke_nodes._ros.liveliness import Liveliness
from clarke_nodes._ros.messages import read_path, target_message
from clarke_nodes._ros.node import RobotNode


class PathClient:
    """A new call replaces the last. One whose answer cannot come any more is refused here."""

    def __init__(self, node: RobotNode, on_answer: Callable[[], None]) -> None:
        self._robot, self._on_answer = node.robot, on_answer
        self._solver = node.create_client(PlanPath, "plan_path")
        self._locator = node.create_client(Locate, topics.LOCATE)
        restarted = "dead node: the kinematics node was restarted meanwhile"
        self.liveliness = Liveliness(node, "kinematics", lambda: self._refuse(restarted))
        self._call: tuple[Client, Future, Reply[Any]] | None = None

    def is_ready(self, to_solve: bool) -> bool:
        client = self._solver if to_solve else self._locator
        return bool(self.liveliness.death or client.service_is_ready())

    def locate(self, query: PlanPath.Request, reply: Reply[Aim | None]) -> None:
        """The kinematics node reads TF, so that the control loop's process need not."""

        def read(found: Locate.Response) -> Aim | None:
            query.tip, query.trajectory = found.tip, found.trajectory
            return read_aim(self._robot, query)

        request = Locate.Request(tip=query.tip, trajectory=query.trajectory)
        self._ask(self._locator, request, read, reply)

    def solve(self, query: PlanPath.Request, goal: Path, reply: Reply[Plan]) -> None:
        if isinstance(goal, Detour):
            # A part without a goal of its own may have started just outside its limits.
            query = PlanPath.Request(q=clamp(self._robot, goal.q).tolist(), duration=goal.duration)
        elif isinstance(goal, TimedPath):
            names, points = query.trajectory.joint_names, query.trajectory.points
            ahead = JointTrajectory(joint_names=names, points=points[-len(goal.times) :])
            query = PlanPath.Request(trajectory=ahead)
        assert goal.origin is not None
        query.start, query.profile = goal.origin.tolist(), goal.profile
        dof = self._robot.dof
        self._ask(self._solver, query, lambda r: Plan(read_path(r.path, dof), r.message), reply)

    def watch(self, period: float) -> None:
        self.liveliness.watch(period)
        if self.liveliness.death:
            self._refuse(self.liveliness.death)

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


def read_aim(robot: Robot, query: PlanPath.Request) -> Aim | None:
    """Return the marker's target, if a tracker is to correct this goal, which must be located."""
    if not robot.tracker or query.trajectory.header.frame_id != WORLD:
        return None
    end = query.tip[0] if query.tip else target_message(tip_path_end(query.trajectory), None)
    return Aim(end, bool(query.straight or query.via or not query.tip))
