"""The coordinator's side of the kinematics node's services: those that locate, and that plan."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.client import Client
from rclpy.task import Future

from clarke_core import ClarkeError
from clarke_core._control.coordinator import Aim, Path, Plan, Reply
from clarke_interfaces.srv import Locate, PlanFollow, PlanPath
from clarke_nodes._coordination.queries import PathQuery, Query
from clarke_nodes._ros import topics
from clarke_nodes._ros.liveliness import Liveliness
from clarke_nodes._ros.node import RobotNode


class PathClient:
    """A new call replaces the last. One whose answer cannot come any more is refused here."""

    def __init__(self, node: RobotNode, on_answer: Callable[[], None]) -> None:
        self._robot, self._on_answer = node.robot, on_answer
        names = {PlanPath: "plan_path", PlanFollow: topics.PLAN_FOLLOW}
        self._solvers = {kind: node.create_client(kind, name) for kind, name in names.items()}
        self._locator = node.create_client(Locate, topics.LOCATE)
        restarted = "dead node: the kinematics node was restarted meanwhile"
        self.liveliness = Liveliness(node, "kinematics", lambda: self._refuse(restarted))
        self._call: tuple[Client, Future, Reply[Any]] | None = None

    def is_ready(self, to_solve: bool) -> bool:
        clients = self._solvers.values() if to_solve else [self._locator]
        return bool(self.liveliness.death or all(client.service_is_ready() for client in clients))

    def locate(self, query: Query, reply: Reply[Aim | None]) -> None:
        """The kinematics node reads TF, so that the control loop's process need not."""

        def read(found: Locate.Response) -> Aim | None:
            query.take(found)
            return query.aim(self._robot)

        self._ask(self._locator, query.locating(), read, reply)

    def solve(self, query: Query | None, goal: Path, reply: Reply[Plan]) -> None:
        """A detour has no query of its own."""
        assert goal.origin is not None
        query = query or PathQuery(PlanPath.Request())
        request = query.solving(self._robot, goal, goal.origin)
        self._ask(self._solvers[query.service], request, partial(query.read, self._robot), reply)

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
