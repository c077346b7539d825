"""The control loop's nodes and topics with no work in them: what the middleware alone costs."""

import itertools
import time
from collections.abc import Callable
from typing import Any

from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

from clarke_interfaces.msg import SegmentDisplacements, Tick
from clarke_nodes._plants.pacer import Pacer
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import transforms_message
from clarke_nodes._ros.node import RobotNode


def _ignore(_: object) -> None:
    pass


def _forward(
    node: RobotNode, topic: topics.Topic[Any], segment: str = "", **fields: Any
) -> Callable[[Any], None]:
    """Return a callback that sends one ready-made message on, under the header that it gets."""
    publisher, message = topic.publisher(node, segment), topic.type(**fields)

    def forward(received: Any) -> None:
        message.header = received.header
        publisher.publish(message)

    return forward


class RelayPlant(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("plant", **options)
        self.plan = 0
        self._answers = 0
        joints = [0.0] * len(self.robot.joint_names)
        self._tick = topics.TICK.type(measured=joints, actual=joints)
        self._tick.status.anchor = [0.0] * self.robot.dof
        self._outputs = [topics.TICK.publisher(self).publish]
        for s in self.robot.segments:
            self._outputs.append(
                _forward(self, topics.JOINTS_MEASURED, s.name, displacements=s.offsets)
            )
            topics.JOINTS_COMMAND.subscribe(self, self._on_command, s.name)
        topics.MOTION.subscribe(self, _ignore)
        self.pacer = Pacer(self.robot.control.rate, time.monotonic, self._step)
        self.pacer.start(self.every)

    def _step(self) -> None:
        self._answers = 0
        self._tick.index += 1
        self._tick.header.stamp = self.get_clock().now().to_msg()
        self.tick()

    def tick(self) -> None:
        for output in self._outputs:
            output(self._tick)

    def on_commanded(self) -> None:
        if self.pacer.on_answer():
            self.pacer.catch_up()

    def _on_command(self, message: SegmentDisplacements) -> None:
        if message.header.stamp == self._tick.header.stamp:
            self._answers += 1
            if self._answers == len(self.robot.segments):
                self.on_commanded()


def relay_graph(path: str) -> list[RobotNode]:
    options = {"parameter_overrides": [Parameter("robot", value=path)]}
    plant = RelayPlant(**options)
    coordinator, display = RobotNode("coordinator", **options), RobotNode("fk_publisher", **options)
    nodes, robot = [plant, coordinator, display], plant.robot
    for segment in robot.segments:
        name = segment.name
        for stage, source, target, fields in (
            ("planner", topics.GOAL_REQUEST, topics.CLARKE_GOAL, {}),
            ("generator", topics.TICK, topics.CLARKE_DESIRED, {}),
            ("encoder", topics.JOINTS_MEASURED, topics.CLARKE_MEASURED, {}),
            ("controller", topics.CLARKE_MEASURED, topics.CLARKE_COMMAND, {}),
            (
                "decoder",
                topics.CLARKE_COMMAND,
                topics.JOINTS_COMMAND,
                {"displacements": segment.offsets},
            ),
        ):
            nodes.append(node := RobotNode(f"{name}_{stage}", **options))
            own = "" if stage in ("planner", "generator") else name
            source.subscribe(node, _forward(node, target, name, **fields), own)
            if stage == "controller":
                topics.CLARKE_DESIRED.subscribe(node, _ignore, name)
        topics.CLARKE_MEASURED.newest(display, name)
    topics.TICK.newest(display)
    report, period = _forward(coordinator, topics.MOTION), round(robot.control.rate / 50)
    calls, tick = itertools.count(), topics.TICK.type()
    coordinator.create_subscription(
        Tick,
        topics.TICK.name,
        lambda _: None if next(calls) % period else report(tick),
        QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
        raw=True,
    )
    _display(display)
    return nodes


def _display(node: RobotNode) -> None:
    names = node.robot.joint_names
    frames = ["base_link", *(f"{s.name}_tip" for s in node.robot.segments)]
    messages = {
        topics.TF: transforms_message(frames),
        topics.TIP_POSE: topics.TIP_POSE.type(),
        topics.JOINT_STATES: topics.JOINT_STATES.type(name=names, position=[0.0] * len(names)),
    }
    outputs = [(topic.publisher(node), message) for topic, message in messages.items()]

    def publish() -> None:
        for publisher, message in outputs:
            publisher.publish(message)

    node.every(1 / 25, publish)
