"""The coordinator's side of `plan_path` and `_locate`, which the kinematics node answers."""

from rclpy.client import Client
from rclpy.task import Future

from clarke_core import ClarkeError
from clarke_interfaces.srv import Locate, PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.liveliness import Liveliness
from clarke_nodes._ros.node import RobotNode


class PathClient:
    """A call whose answer cannot come any more is answered here, with a refusal."""

    def __init__(self, node: RobotNode) -> None:
        self._clients = {
            kind.Request: node.create_client(kind, name)
            for kind, name in ((PlanPath, "plan_path"), (Locate, topics.LOCATE))
        }
        self._liveliness = Liveliness(node, "kinematics", self._on_restart)
        self._calls: dict[Future, Client] = {}

    @property
    def death(self) -> str:
        """The reason to give while the kinematics node is dead, and otherwise nothing."""
        return self._liveliness.death

    def ask(self, query: PlanPath.Request | Locate.Request) -> Future | None:
        """Return the call, or None while the node has yet to start."""
        if self.death:
            raise ClarkeError(self.death)
        if not (client := self._clients[type(query)]).service_is_ready():
            return None
        self._calls = {call: its for call, its in self._calls.items() if not call.done()}
        call = client.call_async(query)
        self._calls[call] = client
        return call

    def withdraw(self, call: Future) -> None:
        if (client := self._calls.pop(call, None)) and not call.done():
            client.remove_pending_request(call)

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
