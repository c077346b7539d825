"""The coordinator's side of `plan_path`, which the kinematics node answers."""

from rclpy.task import Future

from clarke_core import ClarkeError
from clarke_interfaces.srv import PlanPath
from clarke_nodes._ros.liveliness import Liveliness
from clarke_nodes._ros.node import RobotNode


class PathClient:
    """A call whose answer cannot come any more is answered here, with a refusal."""

    def __init__(self, node: RobotNode) -> None:
        self._client = node.create_client(PlanPath, "plan_path")
        self._liveliness = Liveliness(node, "kinematics", self._on_restart)
        self._calls: set[Future] = set()

    @property
    def death(self) -> str:
        """The reason to give while the kinematics node is dead, and otherwise nothing."""
        return self._liveliness.death

    def ask(self, query: PlanPath.Request) -> Future | None:
        """Return the call, or None while the node has yet to start."""
        if self.death:
            raise ClarkeError(self.death)
        if not self._client.service_is_ready():
            return None
        self._calls = {call for call in self._calls if not call.done()}
        self._calls.add(call := self._client.call_async(query))
        return call

    def withdraw(self, call: Future) -> None:
        self._calls.discard(call)
        if not call.done():
            self._client.remove_pending_request(call)

    def watch(self, period: float) -> None:
        self._liveliness.watch(period)
        if self.death:
            self._refuse_calls(self.death)

    def _on_restart(self) -> None:
        self._refuse_calls("dead node: the kinematics node was restarted meanwhile")

    def _refuse_calls(self, reason: str) -> None:
        for call in [call for call in self._calls if not call.done()]:
            self.withdraw(call)
            call.set_result(PlanPath.Response(success=False, message=reason))
