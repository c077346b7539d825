"""Nodes of other processes that the simulator waits for in lockstep, at the sampled ticks."""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from clarke_core import Robot
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode

_SAMPLE_RATE = 50


def sample_stride(robot: Robot) -> int:
    """Return the number of which the index of each sampled tick is a multiple."""
    return max(int(robot.control.rate / _SAMPLE_RATE), 1)


class Follower:
    """Tells the simulator that the node is done with a tick."""

    def __init__(self, node: RobotNode, role: str) -> None:
        lockstep = node.setting("lockstep", False, "Answer the ticks, for the simulator.")
        self._role = role
        self._answers = topics.TICK_DONE.publisher(node) if lockstep else None

    def done(self, stamp: Time) -> None:
        if self._answers:
            self._answers.publish(Header(stamp=stamp, frame_id=self._role))


class Followers:
    """The simulator's side. `roles` are separated by commas."""

    def __init__(self, node: RobotNode, roles: str, on_answer: Callable[[], None]) -> None:
        self._stride, self._on_answer = sample_stride(node.robot), on_answer
        self._done: dict[str, Time | None] = dict.fromkeys(filter(None, roles.split(",")))
        if self._done:
            topics.TICK_DONE.subscribe(node, self._on_done)

    def are_done(self, index: int, stamp: Time) -> bool:
        return bool(index % self._stride) or all(done == stamp for done in self._done.values())

    def _on_done(self, message: Header) -> None:
        if message.frame_id in self._done:
            self._done[message.frame_id] = message.stamp
            self._on_answer()
