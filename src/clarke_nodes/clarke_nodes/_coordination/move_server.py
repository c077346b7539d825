"""The `move` action's server. It never blocks: the coordinator ends each goal from a tick."""

from collections.abc import Callable

from rclpy.action import CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.qos import QoSProfile

from clarke_interfaces.action import Move
from clarke_nodes._coordination.throttled_action_server import ThrottledActionServer, let_others_run
from clarke_nodes._ros.node import RobotNode

_RESULT_LIFE = 10  # s. So long each goal is kept, and listed in every status message.
_BACKLOG = 100  # Requests that may wait. Beyond them, DDS drops the oldest.


def serve_moves(
    node: RobotNode, on_goal: Callable[[ServerGoalHandle], None]
) -> ThrottledActionServer:
    """A rejection cannot carry a reason, so a bad goal is accepted and at once aborted with one."""

    async def accept(_: Move.Goal) -> GoalResponse:
        await let_others_run()
        return GoalResponse.ACCEPT

    async def on_accepted(handle: ServerGoalHandle) -> None:
        await let_others_run()
        on_goal(handle)

    return ThrottledActionServer(
        node,
        Move,
        "move",
        lambda _: Move.Result(),
        goal_callback=accept,
        handle_accepted_callback=on_accepted,
        cancel_callback=lambda _: CancelResponse.ACCEPT,
        goal_service_qos_profile=QoSProfile(depth=_BACKLOG),
        result_service_qos_profile=QoSProfile(depth=_BACKLOG),
        result_timeout=_RESULT_LIFE,
    )


def finish(handle: ServerGoalHandle, failure: str, q: list[float], remark: str = "") -> None:
    """End a goal: with success and the `remark`, unless there is a `failure`."""

    def conclude(_: ServerGoalHandle) -> Move.Result:
        if handle.is_cancel_requested:
            handle.canceled()
            return Move.Result(success=False, message=failure or "canceled", q=q)
        (handle.abort if failure else handle.succeed)()
        return Move.Result(success=not failure, message=failure or remark, q=q)

    handle.execute(conclude)
