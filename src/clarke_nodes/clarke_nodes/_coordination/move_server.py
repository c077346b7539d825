"""The `move` action's server. It never blocks: the coordinator ends each goal from a tick."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.qos import QoSProfile

from clarke_interfaces.action import Move
from clarke_nodes._coordination.action_poller import ration
from clarke_nodes._ros.node import RobotNode

_RESULT_LIFE = 10  # s. So long each goal is kept, and listed in every status message.
_BACKLOG = 100  # Requests that may wait. Beyond them, DDS drops the oldest.


def serve_moves(node: RobotNode, on_goal: Callable[[Any], None]) -> None:
    """A rejection cannot carry a reason, so a bad goal is accepted and at once aborted with one."""
    server = ActionServer(
        node,
        Move,
        "move",
        lambda _: Move.Result(),
        handle_accepted_callback=on_goal,
        cancel_callback=lambda _: CancelResponse.ACCEPT,
        goal_service_qos_profile=QoSProfile(depth=_BACKLOG),
        result_service_qos_profile=QoSProfile(depth=_BACKLOG),
        result_timeout=_RESULT_LIFE,
    )
    ration(node, server)


def finish(handle: Any, failure: str, q: list[float], remark: str = "") -> None:
    """End a goal: with success and the `remark`, unless there is a `failure`."""

    def conclude(_: Any) -> Any:
        if handle.is_cancel_requested:
            handle.canceled()
            return Move.Result(success=False, message=failure or "canceled", q=q)
        (handle.abort if failure else handle.succeed)()
        return Move.Result(success=not failure, message=failure or remark, q=q)

    handle.execute(conclude)
