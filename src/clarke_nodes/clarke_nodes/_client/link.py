"""One connection to a robot, and waiting on it. Only the worker's thread uses it."""

import math
import os
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import rclpy
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from clarke_core import ClarkeError
from clarke_interfaces.action import Move
from clarke_interfaces.msg import MotionStatus, Tick
from clarke_interfaces.srv import ChangeScene, Locate, SetPosition
from clarke_nodes._ros import topics
from clarke_nodes._ros.actions import ACTIONS
from clarke_nodes._ros.errors import check_domain

Result = TypeVar("Result")
# Work that yields whenever it waits, so that other work can go on meanwhile.
Steps = Generator[None, None, Result]

KINEMATICS_PARAMETERS = "kinematics/get_parameters"
_COORDINATOR_PARAMETERS = "coordinator/get_parameters"
_GUARD_SERVICES = ("stop", "resume", "pretension")  # Every plant of ours has them.
_SERVICES = {
    **dict.fromkeys((*_GUARD_SERVICES, "zero", "cancel", "home", "release"), Trigger),
    KINEMATICS_PARAMETERS: GetParameters,
    _COORDINATOR_PARAMETERS: GetParameters,
    topics.CHANGE_SCENE: ChangeScene,
    topics.LOCATE: Locate,
    topics.SET_POSITION: SetPosition,
}
_Stream = topics.Topic[MotionStatus] | topics.Topic[Tick] | topics.Topic[PoseStamped]
_STREAMS: tuple[_Stream, ...] = (topics.MOTION, topics.TICK, topics.TIP_POSE)
_ASK_AGAIN = 1.0  # s
_DISCOVERY = 1.0  # s within which the services of a plant that ticks have all been found.
_BYTES_A_SECOND = 2e6  # A large request is given longer before it is sent again.
_ZERO_ELSEWHERE = (
    "only the Dynamixel and serial drivers store zeros this way; "
    "with any other, call home, or give each of hardware.actuators its zero in the robot file"
)


@dataclass
class Latest:
    """The newest message of each stream, under its topic's name. Empty until one arrives."""

    motion: MotionStatus = field(default_factory=MotionStatus)
    tick: Tick = field(default_factory=Tick)
    tip_pose: PoseStamped = field(default_factory=PoseStamped)


class Link:
    """`timeout` [s] bounds each wait for an answer."""

    def __init__(self, context: rclpy.Context, namespace: str, timeout: float) -> None:
        self._context, self._timeout = context, timeout
        self._former: Link | None = None  # An ended link, kept until this one has found the robot.
        self.node = Node(
            f"clarke_client_{os.getpid()}",
            namespace=namespace,
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.actions = {kind: ActionClient(self.node, kind, n) for kind, n in ACTIONS.items()}
        self._services = {n: self.node.create_client(kind, n) for n, kind in _SERVICES.items()}
        self.latest = Latest()
        self._counts = dict.fromkeys(_STREAMS, 0)
        self._reads_every_tick = False
        for topic in _STREAMS:
            self._read(topics.SAMPLED_TICK if topic is topics.TICK else topic, topic)

    @property
    def is_alive(self) -> bool:
        return bool(self._context.ok())

    def spin_once(self) -> None:
        self._executor.spin_once(timeout_sec=0.02)
        if not self._reads_every_tick and self._has_foreign_plant():
            self._reads_every_tick = True
            self._read(topics.TICK, topics.TICK)
        if self._former and self.actions[Move].server_is_ready() and self.finds("stop", "cancel"):
            self._former.close()
            self._former = None

    def succeed(self, ended: "Link") -> None:
        """Take over from a link that a signal has ended, and close it in time."""
        self._former = ended

    def hurry(self, send: Callable[["Link"], object]) -> None:
        """Try `send` on the former links, since finding the robot anew can take seconds.

        An ended context gets no answer, but Fast DDS still sends its requests. ROS does not promise
        that, so the request must be made on this link too.
        """
        if self._former:
            with suppress(RuntimeError):
                send(self._former)
            self._former.hurry(send)

    def close(self) -> None:
        if self._former:
            self._former.close()
        self._executor.shutdown()
        for action in self.actions.values():
            action.destroy()
        self.node.destroy_node()
        self._context.try_shutdown()

    def halt(self, name: str) -> Steps[None]:
        """Trigger `stop` or `cancel` as soon as can be."""
        self.hurry(lambda former: former._services[name].call_async(Trigger.Request()))
        return self.trigger(name)

    def trigger(self, name: str) -> Steps[None]:
        yield from self.demand(name, Trigger.Request())

    def add_services(self, kinds: Mapping[str, type]) -> None:
        """Look for services that most clients never call, and should not have to discover."""
        for name in kinds.keys() - self._services.keys():
            self._services[name] = self.node.create_client(kinds[name], name)

    def demand(self, name: str, request: object) -> Steps[str]:
        """Call a service whose response has `success`. Return its `message`, or else raise it."""
        yield from self.find(name)
        response = yield from self.call(name, request)
        if not response.success:
            raise ClarkeError(response.message)
        return str(response.message)

    def has_scene(self) -> Steps[bool]:
        """The scene's node may be slow to appear, but the coordinator knows if there is one."""
        either = (topics.CHANGE_SCENE, _COORDINATOR_PARAMETERS)
        yield from self.until(lambda: any(map(self.finds, either)), "no robot has answered")
        return self.finds(topics.CHANGE_SCENE) or (yield from self.coordinator_has("scene"))

    def coordinator_has(self, parameter: str) -> Steps[bool]:
        request = GetParameters.Request(names=[parameter])
        answer = yield from self.call(_COORDINATOR_PARAMETERS, request)
        return any(value.string_value for value in answer.values)

    def change_scene(self, request: ChangeScene.Request) -> Steps[ChangeScene.Response]:
        service = self._services[topics.CHANGE_SCENE]
        yield from self.until(service.service_is_ready, "the scene's node has not answered")
        send = partial(service.call_async, request)
        again = _ASK_AGAIN + len(request.geometries) / _BYTES_A_SECOND
        return (yield from self.ask(send, "the scene's node has not answered", again))

    def ask(
        self, send: Callable[[], Future], problem: str, again: float = _ASK_AGAIN
    ) -> Steps[Any]:
        """Return the first answer to `send`. One can be lost while discovery is under way."""
        answers: list[Future] = []
        begun = time.monotonic()

        def answered() -> bool:
            if len(answers) * again <= time.monotonic() - begun:
                answers.append(send())
            return any(answer.done() for answer in answers)

        yield from self.until(answered, problem)
        return next(answer.result() for answer in answers if answer.done())

    def refresh(self, problem: str, *also: _Stream) -> Steps[None]:
        """Wait until `latest` holds a motion, a tick and `also` that are newer than this call."""
        return self.hear(problem, topics.MOTION, topics.TICK, *also)

    def hear(self, problem: str, *streams: _Stream) -> Steps[None]:
        # The first of each may have waited in the queue.
        due = {topic: self._counts[topic] + 2 for topic in streams}
        yield from self.until(lambda: all(self._counts[t] >= n for t, n in due.items()), problem)

    def until(
        self,
        done: Callable[[], object],
        problem: str,
        timeout: float | None = None,
        sign: _Stream = topics.MOTION,
    ) -> Steps[None]:
        """Wait until `done`. A `timeout` of its own lasts only while `sign` is heard."""
        begun = heard = time.monotonic()
        count = self._counts[sign]
        while not done():
            now = time.monotonic()
            if timeout is not None and self._counts[sign] != count:
                heard, count = now, self._counts[sign]
            is_late = timeout is not None and not now - begun <= timeout
            if is_late or not now - heard <= self._timeout:
                reason = self.latest.tick.status.reason
                status = f" ({reason})" if reason else ""
                where = f"in {self.node.get_namespace()} after {now - begun:.3g} s"
                raise ClarkeError(f"timeout: {problem} {where}{status}")
            yield

    def call(self, name: str, request: object) -> Steps[Any]:
        """Return the response of a service that may be asked twice."""
        service = self._services[name]
        yield from self.until(service.service_is_ready, f"no robot offers {name}")
        return (yield from self.ask(partial(service.call_async, request), f"no answer to {name}"))

    def find(self, name: str) -> Steps[Client]:
        """Wait for the service, but not for the whole timeout if the plant runs without it."""
        # A plant that ticks has made all of its services. Two ticks may have waited in the queue.
        ticks, due = self._counts[topics.TICK] + 2, math.inf

        def is_settled() -> bool:
            nonlocal due
            if self._counts[topics.TICK] > ticks and self._may_lack(name):
                due = min(due, time.monotonic() + _DISCOVERY)
            return self.finds(name) or time.monotonic() > due

        yield from self.until(is_settled, f"no robot offers {name}")
        if due < math.inf and not self.finds(name):
            cause = _ZERO_ELSEWHERE if name == "zero" else "it is not one of Clarke's plants"
            raise ClarkeError(f"the plant in {self.node.get_namespace()} has no {name}: {cause}")
        return self._services[name]

    def _may_lack(self, name: str) -> bool:
        """Tell whether a plant has been found, of a kind that need not offer the service."""
        if self._reads_every_tick:
            return name != "cancel"  # That is the coordinator's.
        return name == "zero" and self.finds(*_GUARD_SERVICES)

    def finds(self, *names: str) -> bool:
        return all(self._services[name].service_is_ready() for name in names)

    def _has_foreign_plant(self) -> bool:
        return not self._counts[topics.TICK] and topics.has_foreign_plant(self.node)

    def _read(self, source: _Stream, topic: _Stream) -> None:
        source.subscribe(self.node, partial(self._on_message, topic), depth=1)

    def _on_message(self, topic: _Stream, message: MotionStatus | Tick | PoseStamped) -> None:
        setattr(self.latest, topic.name, message)
        self._counts[topic] += 1


def connect(namespace: str, timeout: float) -> Link:
    """Return a link in a ROS context of its own."""
    check_domain()
    while True:
        context = rclpy.Context()
        rclpy.init(context=context, args=[])
        try:
            return Link(context, namespace, timeout)
        except rclpy.exceptions.InvalidNamespaceException:
            context.try_shutdown()
            raise ClarkeError(f"{namespace!r} is not a valid namespace") from None
        except Exception:
            if context.ok():  # Otherwise a signal has ended it already.
                context.shutdown()
                raise
