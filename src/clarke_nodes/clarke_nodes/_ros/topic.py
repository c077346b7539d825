"""A topic's name, type and quality of service, and how a node publishes or reads it."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, cast

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from clarke_nodes._ros.intra_process import IntraProcessPublisher, IntraProcessSubscription, Message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.qos_events import PublisherEventCallbacks, SubscriptionEventCallbacks


class Newest(Generic[Message]):
    """A topic's newest message. Most are never looked at, so they stay serialised until one is."""

    def __init__(self, kind: type[Message]) -> None:
        self._kind = kind
        self.received: Message | bytes | None = None

    def get(self) -> Message | None:
        if isinstance(self.received, bytes):
            self.received = deserialize_message(self.received, self._kind)
        return cast("Message | None", self.received)


@dataclass(frozen=True)
class Topic(Generic[Message]):
    """Publishers are always reliable, so that any subscriber can listen.

    A `stream` is read at best effort: waiting for a lost sample would hold up the newer ones.
    Our ends of it do not watch for a mismatch, which slows a wait set. The other end reports it.
    """

    name: str
    type: type[Message]
    depth: int = 10
    stream: bool = False
    latched: bool = False

    def publisher(self, node: Node, segment: str = "") -> Publisher:
        """Return a publisher that always goes through DDS."""
        name, qos = self._name(segment), self._qos(self.depth, True)
        events = PublisherEventCallbacks(use_default_callbacks=not self.stream)
        return node.create_publisher(self.type, name, qos, event_callbacks=events)

    def intra_process_publisher(
        self, node: RobotNode, segment: str = ""
    ) -> IntraProcessPublisher[Message]:
        publisher: IntraProcessPublisher[Message] = IntraProcessPublisher(
            self.publisher(node, segment)
        )
        node.endpoints.publishers.append(publisher)
        return publisher

    def subscribe(
        self,
        node: Node,
        callback: Callable[[Message], None],
        segment: str = "",
        *,
        depth: int = 0,
        lossless: bool = False,
        every: int = 1,
        on_skipped: Callable[[], None] = lambda: None,
    ) -> Subscription:
        """Call `callback` with `every` nth message. It must copy what it keeps of a stream."""
        qos = self._qos(depth or self.depth, lossless or not self.stream)
        if every == 1:
            return self._subscribe(node, segment, qos, callback, raw=False)
        is_read = itertools.cycle([True] + [False] * (every - 1))

        def thin_out(item: Message | bytes) -> None:
            if next(is_read):
                callback(deserialize_message(item, self.type) if isinstance(item, bytes) else item)
            else:
                on_skipped()

        return self._subscribe(node, segment, qos, thin_out, raw=True)

    def subscribe_raw(
        self, node: Node, callback: Callable[[bytes], None], *, lossless: bool = False
    ) -> Subscription:
        """Call `callback` with each message that comes through DDS, still serialised."""
        qos = self._qos(self.depth, lossless or not self.stream)
        events = SubscriptionEventCallbacks(use_default_callbacks=not self.stream)
        return node.create_subscription(
            self.type, self.name, callback, qos, event_callbacks=events, raw=True
        )

    def newest(self, node: Node, segment: str = "") -> Newest[Message]:
        newest, qos = Newest(self.type), self._qos(self.depth, not self.stream)
        self._subscribe(node, segment, qos, partial(setattr, newest, "received"), raw=True)
        return newest

    def _subscribe(
        self,
        node: Node,
        segment: str,
        qos: QoSProfile,
        callback: Callable[[Message], None],
        raw: bool,
    ) -> Subscription:
        """A `raw` callback gets bytes from DDS, and messages from its own process."""
        name = self._name(segment)
        events = SubscriptionEventCallbacks(use_default_callbacks=not self.stream)
        subscription = node.create_subscription(
            self.type, name, callback, qos, event_callbacks=events, raw=raw
        )
        if isinstance(node, RobotNode):
            node.endpoints.subscriptions.append(IntraProcessSubscription(subscription, callback))
        return subscription

    def _name(self, segment: str) -> str:
        return f"{segment.rstrip('/')}/{self.name}" if segment else self.name

    def _qos(self, depth: int, reliable: bool) -> QoSProfile:
        return QoSProfile(
            depth=depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL
            if self.latched
            else DurabilityPolicy.VOLATILE,
        )
