"""The direct path between real nodes, beside a probe that stands outside."""

import pytest
import rclpy
from harness import QUICK, until
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from clarke_interfaces.msg import PlantStatus, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.intra_process import connect
from clarke_nodes._ros.node import RobotNode

END = 999


class Process:
    """Nodes that share a thread. They spin only when asked to."""

    def __init__(self, lab):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, args=[])
        lab.callback(self._context.try_shutdown)
        self._executor = SingleThreadedExecutor(context=self._context)
        lab.callback(self._executor.shutdown)
        self._lab, self._nodes = lab, []

    def node(self, *remaps):
        node = RobotNode(
            f"node{len(self._nodes)}",
            context=self._context,
            namespace=self._lab.namespace,
            cli_args=["--ros-args", *(part for remap in remaps for part in ("-r", remap))],
            parameter_overrides=[Parameter("robot", value=self._lab.write_robot(QUICK))],
        )
        self._lab.callback(node.destroy_node)
        self._nodes.append(node)
        return node

    def listen(self, *remaps, **options):
        seen = []
        options = {"depth": 100, "lossless": True} | options
        topics.TICK.subscribe(self.node(*remaps), lambda tick: seen.append(tick.index), **options)
        return seen

    def connect(self):
        connect(node.endpoints for node in self._nodes)
        for node in self._nodes:
            self._executor.add_node(node)

    def spin_until(self, condition):
        until(lambda: self._executor.spin_once(timeout_sec=0) or condition())


@pytest.fixture
def process(lab):
    return Process(lab)


def flush(process, publisher, seen):
    """Return what has come before a last message, which takes the way through DDS."""
    publisher.publisher.publish(Tick(index=END))
    process.spin_until(lambda: END in seen)
    return seen[:-1]


def test_a_message_is_handed_over_at_once_and_stays_off_dds(process):
    publisher, seen = topics.TICK.intra_process_publisher(process.node()), process.listen()
    process.connect()
    for index in range(3):
        publisher.publish(Tick(index=index))
    assert seen == [0, 1, 2]
    (listener,) = publisher._subscriptions
    assert not listener.echoes
    assert flush(process, publisher, seen) == [0, 1, 2]


def test_everyone_gets_each_message_once_when_someone_outside_listens(lab, process):
    publisher, seen = topics.TICK.intra_process_publisher(process.node()), process.listen()
    thinned = process.listen(every=2)
    process.connect()
    probe = lab.probe()
    outside = probe.record(topics.TICK)
    until(lambda: publisher.publisher.get_subscription_count() == 3)
    until(lambda: publisher.publish(Tick()) or outside)
    del seen[:]
    sent = [1, 2, 2, 2, 3, 1]  # Equal messages count one by one.
    for index in sent:
        # Every length of a string needs another padding.
        publisher.publish(Tick(index=index, status=PlantStatus(reason="x" * index)))
    assert len(thinned) >= 3 and thinned[-3:] in (sent[::2], sent[1::2])
    assert flush(process, publisher, seen) == sent
    until(lambda: outside[-1].index == END)
    assert [tick.index for tick in outside if tick.index] == [*sent, END]


def test_a_publisher_outside_is_heard_beside_our_own(lab, process):
    publisher, seen = topics.TICK.intra_process_publisher(process.node()), process.listen()
    process.connect()
    theirs = lab.probe().publisher(topics.TICK)
    publisher.publish(Tick(index=1))
    process.spin_until(lambda: theirs.publish(Tick(index=2)) or 2 in seen)
    assert seen[:2] == [1, 2]


def test_remapping_decides_who_is_connected(process):
    publisher = topics.TICK.intra_process_publisher(process.node("tick:=beat"))
    remapped, plain = process.listen("tick:=beat"), process.listen()
    process.connect()
    publisher.publish(Tick(index=1))
    assert (remapped, plain) == ([1], [])


def test_a_circle_of_topics_does_not_recurse(process):
    node, seen = process.node(), []
    publisher = topics.TICK.intra_process_publisher(node)

    def again(tick):
        seen.append(tick.index)
        publisher.publish(Tick(index=tick.index + 1))

    topics.TICK.subscribe(node, again, lossless=True)
    process.connect()
    publisher.publish(Tick(index=0))
    process.spin_until(lambda: len(seen) >= 6)
    assert seen[:6] == [0, 1, 2, 3, 4, 5]


def test_a_latched_message_reaches_whoever_comes_later(lab, process):
    publisher, seen = topics.STATUS.intra_process_publisher(process.node()), []
    topics.STATUS.subscribe(process.node(), lambda status: seen.append(status.epoch))
    process.connect()
    publisher.publish(PlantStatus(epoch=7))
    assert seen == [7]
    outside = lab.probe().record(topics.STATUS)
    process.spin_until(lambda: outside)
    assert (seen, outside[0].epoch) == ([7], 7)
