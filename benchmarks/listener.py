"""An ordinary ROS 2 program that subscribes to every topic of a robot, as a recorder does."""

import argparse
import os
import time
from functools import partial

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy

from clarke_nodes._ros import topics

# Published all the time, on hardware.
STEADY = {"tick", "markers", "/tf", "joint_states", "driver/commands"}


def documented(segments: list[str]) -> dict[str, type]:
    """Return the type of each topic, by its name."""
    known = [*vars(topics).values(), topics.DRIVER_COMMANDS["Float64MultiArray"]]
    kinds: dict[str, type] = {}
    for topic in (item for item in known if isinstance(item, topics.Topic)):
        is_of_segment = topic.name.startswith(("clarke/", "displacements/"))
        names = [f"{name}/{topic.name}" for name in segments] if is_of_segment else [topic.name]
        kinds |= dict.fromkeys(names, topic.type)
    return kinds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("namespace")
    parser.add_argument("reliability", choices=["reliable", "best_effort"])
    parser.add_argument("segments", nargs="+")
    parser.add_argument("--idle", type=float, default=0, help="seconds before it subscribes")
    arguments = parser.parse_args()
    rclpy.init(args=[])
    node = rclpy.create_node(f"listener_{os.getpid()}", namespace=arguments.namespace)
    time.sleep(arguments.idle)
    missing = set(STEADY)

    def hear(name: str, _: bytes) -> None:
        if missing == {name}:
            print("hearing", flush=True)
        missing.discard(name)

    qos = QoSProfile(depth=10, reliability=ReliabilityPolicy[arguments.reliability.upper()])
    for name, kind in documented(arguments.segments).items():
        node.create_subscription(kind, name, partial(hear, name), qos, raw=True)
    print("subscribed", flush=True)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
