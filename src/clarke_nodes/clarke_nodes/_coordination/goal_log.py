"""Tells a recorder of each action's goal and answer, which no topic shows."""

import json
from typing import Any

from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from std_msgs.msg import String

from clarke_nodes._ros import topics
from clarke_nodes._ros.actions import ACTIONS, action_of

_LONGEST = 64  # Entries of a list. A longer one would delay a tick, and is only counted.
_MOST_MESSAGES = 4  # The same for a list of messages.


class GoalLog:
    def __init__(self, node: Node) -> None:
        self._publisher = topics.GOAL_LOG.publisher(node)

    def goal(self, handle: ServerGoalHandle) -> None:
        self._tell(handle, action=ACTIONS[action_of(handle.request)], goal=handle.request)

    def answer(self, handle: ServerGoalHandle, failure: str, remark: str) -> None:
        failure = failure or "canceled" * handle.is_cancel_requested
        self._tell(handle, success=not failure, message=failure or remark)

    def _tell(self, handle: ServerGoalHandle, **news: object) -> None:
        if self._publisher.get_subscription_count():
            entry = {
                "id": bytes(handle.goal_id.uuid).hex(),
                **{k: _plain(v) for k, v in news.items()},
            }
            self._publisher.publish(String(data=json.dumps(entry)))


def _plain(value: Any) -> object:
    """Return a message as JSON's types, without the fields that are empty or zero."""
    if hasattr(value, "get_fields_and_field_types"):
        fields = ((name, getattr(value, name)) for name in value.get_fields_and_field_types())
        return {name: own for name, field in fields if (own := _plain(field))}
    if isinstance(value, str | int | float):
        return value
    if len(value) > (_MOST_MESSAGES if value and hasattr(value[0], "SLOT_TYPES") else _LONGEST):
        return f"{len(value)} entries"
    return [_plain(item) for item in value]
