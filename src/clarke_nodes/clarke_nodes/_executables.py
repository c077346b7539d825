"""The node that each executable runs. Its module is loaded only when it is asked for."""

import pkgutil
from collections.abc import Callable

from clarke_nodes._support.robot_node import RobotNode
from clarke_nodes._support.running import run_node

_NODES = {
    "bridge": "clarke_nodes._nodes.bridge:Bridge",
    "controller": "clarke_nodes._nodes.controller:ControllerNode",
    "coordinator": "clarke_nodes._nodes.coordinator:Coordinator",
    "decoder": "clarke_nodes._nodes.decoder:Decoder",
    "dynamixel": "clarke_nodes._nodes.dynamixel:Dynamixel",
    "encoder": "clarke_nodes._nodes.encoder:Encoder",
    "fk_publisher": "clarke_nodes._nodes.fk_publisher:FKPublisher",
    "follower": "clarke_nodes._nodes.follower:Follower",
    "generator": "clarke_nodes._nodes.generator:Generator",
    "kinematics": "clarke_nodes._nodes.kinematics:Kinematics",
    "mock_driver": "clarke_nodes._nodes.mock_driver:MockDriver",
    "planner": "clarke_nodes._nodes.planner:Planner",
    "simulator": "clarke_nodes._nodes.simulator:Simulator",
    "viewer": "clarke_nodes._nodes.viewer:Viewer",
}


def node_class(executable: str) -> Callable[..., RobotNode]:
    kind: Callable[..., RobotNode] = pkgutil.resolve_name(_NODES[executable])
    return kind


def main(executable: str) -> int:
    return run_node(executable, node_class(executable))
