"""Stop and Resume. They are two services, so nothing but this keeps their calls in order."""

from collections.abc import Callable

from rclpy.task import Future
from std_srvs.srv import Trigger

from clarke_interfaces.msg import PlantStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.errors import check_offered
from clarke_nodes._ros.node import RobotNode


class Buttons:
    """A Stop never waits. A Resume waits for the answer to the Stop before it."""

    def __init__(self, node: RobotNode, on_answer: Callable[[str], None]) -> None:
        self._clients = {name: node.create_client(Trigger, name) for name in ("stop", "resume")}
        self._status, self._on_answer = topics.STATUS.newest(node), on_answer
        self._stopping: Future | None = None
        self._wants_stop = self._resume_waits = False

    @property
    def hold(self) -> str:
        """Why the robot takes no goal, if so."""
        if self._stopping:
            return "Stop has no answer yet: press it again if none comes"
        status = self._status.get()
        holds = status is not None and status.state == PlantStatus.HOLD
        return "the robot holds: press Resume to move it" if holds else ""

    def stop(self) -> None:
        self._wants_stop, self._resume_waits, self._stopping = True, False, None
        check_offered(self._clients["stop"])
        self._send_stop()

    def resume(self) -> None:
        check_offered(self._clients["resume"])
        self._wants_stop, self._resume_waits = False, self._stopping is not None
        if not self._resume_waits:
            self._call("resume").add_done_callback(self._resumed)

    def _send_stop(self) -> None:
        self._stopping = self._call("stop")
        self._stopping.add_done_callback(self._stopped)

    def _stopped(self, future: Future) -> None:
        answer = future.result().message
        if future is self._stopping:
            self._stopping = None
            self._on_answer(answer)
            if self._resume_waits:
                self._resume_waits = False
                self._call("resume").add_done_callback(self._resumed)

    def _resumed(self, future: Future) -> None:
        self._on_answer(future.result().message)
        if self._wants_stop:  # That Stop may have overtaken this Resume.
            self._send_stop()

    def _call(self, name: str) -> Future:
        return self._clients[name].call_async(Trigger.Request())
