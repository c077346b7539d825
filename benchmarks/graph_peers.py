"""What talks to a benchmark's graph from another process, until it is killed."""

import argparse
import itertools
import time

import rclpy
from depth_camera import DepthCamera
from graph_run import NAMESPACE
from rclpy.action import ActionClient
from rclpy.node import Node

from clarke_core import load_robot, sample
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration
from clarke_nodes import Client
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import transforms_message

GOAL_PERIOD = 0.25  # s, far less than a move takes.


def listen(node: Node) -> None:
    """Subscribe as rviz2 does: reliably."""
    for topic in (topics.TF, topics.JOINT_STATES, topics.MARKERS):
        node.create_subscription(topic.type, topic.name, lambda _: None, topic.depth, raw=True)


def ask_for_states() -> None:
    with Client("/benchmark", timeout=600) as client:
        while True:
            client.state()
            time.sleep(0.1)


def send_goals(node: Node, path: str) -> None:
    """Send random goals, by the action and by the topic in turns."""
    goals = itertools.cycle(enumerate(sample(load_robot(path), 1000, 0).tolist()))
    action, publisher = ActionClient(node, Move, "move"), topics.GOAL.publisher(node)

    def send() -> None:
        number, q = next(goals)
        if number % 2:
            publisher.publish(Configuration(q=q))
        else:
            action.send_goal_async(Move.Goal(q=q))

    node.create_timer(GOAL_PERIOD, send)


def send_transforms(node: Node) -> None:
    """Send six joints of an arm at 100 Hz."""
    message = transforms_message(["world", *(f"link_{number}" for number in range(6))])
    publisher = topics.TF.publisher(node)

    def send() -> None:
        now = node.get_clock().now().to_msg()
        for link in message.transforms:
            link.header.stamp = now
        publisher.publish(message)

    node.create_timer(0.01, send)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("role", choices=("listener", "goals", "client", "arm", "camera"))
    parser.add_argument("robot", help="a robot file")
    given = parser.parse_args()
    if given.role == "client":
        ask_for_states()
    rclpy.init(args=["peer", *NAMESPACE])
    peer = Node(given.role)
    if given.role == "listener":
        listen(peer)
    elif given.role == "arm":
        send_transforms(peer)
    elif given.role == "camera":
        DepthCamera(peer, load_robot(given.robot))
    else:
        send_goals(peer, given.robot)
    rclpy.spin(peer)
