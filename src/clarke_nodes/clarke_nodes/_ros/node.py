"""The base of every node: the robot, and described parameters."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.node import Node
from rclpy.timer import Timer
from std_srvs.srv import Trigger

from clarke_core import ClarkeError, load_robot
from clarke_core._models import with_named_model
from clarke_core._robot import part_index
from clarke_core._tools.shipped import find_file
from clarke_nodes._ros.intra_process import Endpoints


class _Outcome(Protocol):
    success: bool
    message: str


Value = TypeVar("Value", bool, int, str)
Request = TypeVar("Request")
Response = TypeVar("Response", bound=_Outcome)

_load_once = lru_cache(maxsize=None)(load_robot)


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Start a timer that no jump or pause of the ROS clock disturbs."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _at_once(attempt: Callable[[], None], refuse: Callable[[str], None]) -> None:
    try:
        attempt()
    except ClarkeError as error:
        refuse(str(error))


class RobotNode(Node):
    asks_model = False  # Only such nodes load a lab's own model, so the loop's process never does.

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(options.pop("name_override", name), **options)
        self.endpoints = Endpoints()
        self.robot_file = self.file("robot", "robot", "The robot file")
        if not self.robot_file:
            raise ClarkeError("the parameter robot is missing: add --ros-args -p robot:=FILE")
        self.robot = _load_once(self.robot_file)
        if self.asks_model:
            model = self.setting("model", "", "A model of your own, as package.module:make.")
            self.robot = with_named_model(self.robot, model)

    def setting(self, name: str, default: Value, description: str) -> Value:
        """Declare a parameter that is read once, and return its value."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        try:
            value: Value = self.declare_parameter(name, default, descriptor).value
        except InvalidParameterTypeException:
            raise ClarkeError(
                f"the parameter {name} must be of type {type(default).__name__}"
            ) from None
        if isinstance(value, int) and value < 0:
            raise ClarkeError(f"the parameter {name} is {value}, but must not be negative")
        return value

    def file(self, name: str, kind: str, description: str) -> str:
        """The same for a file of that `kind`, which may be a shipped one. Return its path."""
        return find_file(kind, self.setting(name, "", f"{description}: a path or a shipped name."))

    def number(self, name: str, default: float, low: float, high: float, description: str) -> float:
        """The same for a number, which users write as 10 as often as 10.0."""
        descriptor = ParameterDescriptor(
            description=description,
            additional_constraints=f"from {low:g} to {high:g}",
            read_only=True,
            dynamic_typing=True,
        )
        value = self.declare_parameter(name, default, descriptor).value
        if type(value) not in (int, float) or not low <= value <= high:
            raise ClarkeError(
                f"the parameter {name} is {value!r}, but must be from {low:g} to {high:g}"
            )
        return float(value)

    def tell(self, name: str, value: str, description: str) -> None:
        """Declare a parameter for others to read, which nobody can set."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    every = steady_timer

    def serve(
        self,
        kind: Any,
        name: str,
        work: Callable[[Request, Response], None],
        submit: Callable[[Callable[[], None], Callable[[str], None]], None] = _at_once,
    ) -> None:
        """Offer a service whose response has `success` and `message`. A ClarkeError fails it.

        `submit` makes the attempt, perhaps later, or else gives the reason for refusing it.
        """

        def begin(request: Request) -> Future[Response]:
            answer: Future[Response] = Future()
            response = kind.Response(success=True)

            def attempt() -> None:
                work(request, response)
                answer.set_result(response)

            def refuse(reason: str) -> None:
                response.success, response.message = False, reason
                answer.set_result(response)

            submit(attempt, refuse)
            return answer

        self.serve_later(kind, name, begin)

    def serve_later(
        self, kind: type, name: str, begin: Callable[[Request], Future[Response]]
    ) -> None:
        """Offer a service that answers once the future is done, in the executor's thread."""
        service = self.create_service(kind, name, lambda request, _: begin(request))
        # An executor sends what the callback returns at once, and the events executor awaits no
        # coroutine.
        send = service.send_response
        service.send_response = lambda answer, header: answer.add_done_callback(
            lambda done: send(done.result(), header)
        )

    def trigger(self, name: str, work: Callable[[], None]) -> None:
        self.serve(Trigger, name, lambda *_: work())

    def complain(self, text: str) -> None:
        """Log bad input, which may arrive at any rate."""
        self.get_logger().warning(text, throttle_duration_sec=1.0)

    def close(self) -> None:
        """Finish, while ROS still works."""


class PartNode(RobotNode):
    """A node of one segment, or of one axis of the stage."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        parts = self.robot._parts
        chosen = self.setting("segment", parts[0][0].name, "Name of the segment or axis.")
        self.index = part_index(self.robot, chosen)
        self.part, _, self.own = parts[self.index]
