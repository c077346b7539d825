"""Hands messages from node to node within a process. DDS carries them only for those outside.

Every node keeps its real publishers and subscriptions, so the graph looks the same from outside.
A message that is handed over is borrowed: its publisher may refill it for the next one.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Generic, TypeVar

from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription

Message = TypeVar("Message")

_UNDER_WAY = 256  # Messages that DDS may hold on their way to a subscription's queue.


class IntraProcessSubscription(Generic[Message]):
    """A subscription that also takes messages straight from the publishers of its process."""

    def __init__(self, subscription: Subscription, deliver: Callable[[Message], None]) -> None:
        self.subscription = subscription
        self.deliver = deliver
        self.echoes: deque[bytes] = deque(maxlen=subscription.qos_profile.depth + _UNDER_WAY)

    def drop_echoes(self) -> None:
        """What is published for someone outside reaches this subscription too, for a second time.

        rclpy does not name a message's publisher, so an echo is known by its bytes.
        """
        subscription, echoes = self.subscription, self.echoes
        callback, is_raw = subscription.callback, subscription.raw

        @wraps(callback)  # rclpy passes a message's info to a callback whose signature asks for it.
        def on_data(data: bytes, *info: object) -> None:
            if echoes and (content := _content(data)) in echoes:
                while echoes.popleft() != content:  # The older ones were lost.
                    pass
            else:
                message = data if is_raw else deserialize_message(data, subscription.msg_type)
                callback(message, *info)

        subscription.callback, subscription.raw = unpacking(on_data), True


def unpacking(callback: Callable[..., None]) -> Callable[..., None]:
    """The events executor passes a message and its info as one tuple, and the others as two."""

    @wraps(callback)
    def unpack(*taken: Any) -> None:
        callback(*(taken[0] if isinstance(taken[0], tuple) else taken))

    return unpack


class IntraProcessPublisher(Generic[Message]):
    """Calls the subscribers of its process at once, before `publish` returns."""

    def __init__(self, publisher: Publisher) -> None:
        self.publisher = publisher
        self._count = publisher.handle.get_subscription_count  # A third of the wrapper's time.
        self._subscriptions: list[IntraProcessSubscription[Message]] = []
        self._callbacks: list[Callable[[Message], None]] = []
        self._is_latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        self._is_delivering = False

    def connect(self, subscriptions: list[IntraProcessSubscription[Message]]) -> None:
        self._subscriptions = subscriptions
        self._callbacks = [subscription.deliver for subscription in subscriptions]

    def publish(self, message: Message) -> None:
        callbacks = self._callbacks
        # Topics that were remapped into a circle would recurse for ever.
        if not callbacks or self._is_delivering:
            self.publisher.publish(message)
            return
        self._is_delivering = True
        try:
            for callback in callbacks:
                callback(message)
        finally:
            self._is_delivering = False
        if self._count() > len(callbacks) or self._is_latched:
            data = serialize_message(message)
            content = _content(data)
            for subscription in self._subscriptions:
                subscription.echoes.append(content)
            self.publisher.publish(data)


@dataclass(frozen=True)
class Endpoints:
    """Those of a node's publishers and subscriptions that may be connected."""

    publishers: list[IntraProcessPublisher[Any]] = field(default_factory=list)
    subscriptions: list[IntraProcessSubscription[Any]] = field(default_factory=list)


def connect(nodes: Iterable[Endpoints]) -> None:
    """Connect nodes that one thread is about to spin, by their topics' names after remapping."""
    nodes = list(nodes)
    listeners: dict[tuple[str, type], list[IntraProcessSubscription[Any]]] = defaultdict(list)
    for node in nodes:
        for listener in node.subscriptions:
            listeners[_topic(listener.subscription)].append(listener)
    publishers = [publisher for node in nodes for publisher in node.publishers]
    for publisher in publishers:
        publisher.connect(listeners[_topic(publisher.publisher)])
    for topic in {_topic(publisher.publisher) for publisher in publishers}:
        for listener in listeners[topic]:
            listener.drop_echoes()


def _topic(endpoint: Publisher | Subscription) -> tuple[str, type]:
    return endpoint.topic_name, endpoint.msg_type


def _content(data: bytes) -> bytes:
    """DDS may pad a message with zeros, and note that in its first four bytes."""
    return data[4:].rstrip(b"\0")
