"""The node that each executable runs. Its module is loaded only when it is asked for."""

import pkgutil
from collections.abc import Callable

from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.running import run_node

_NODES = {
    "bridge": "clarke_nodes._plants.bridge:Bridge",
    "controller": "clarke_nodes._loop.controller:ControllerNode",
    "coordinator": "clarke_nodes._coordination.node:CoordinatorNode",
    "decoder": "clarke_nodes._loop.decoder:Decoder",
    "dynamixel": "clarke_nodes._plants.dynamixel.node:Dynamixel",
    "encoder": "clarke_nodes._loop.encoder:Encoder",
    "estimator": "clarke_nodes._estimator.node:EstimatorNode",
    "fk_publisher": "clarke_nodes._display.fk_publisher:FKPublisher",
    "follower": "clarke_nodes._coordination.follower:Follower",
    "generator": "clarke_nodes._loop.generator:Generator",
    "kinematics": "clarke_nodes._kinematics.node:Kinematics",
    "mock_driver": "clarke_nodes._plants.mock_driver:MockDriver",
    "planner": "clarke_nodes._coordination.planner:Planner",
    "recorder": "clarke_nodes._recording.node:BagRecorder",
    "scene": "clarke_nodes._scene.node:SceneNode",
    "scene_display": "clarke_nodes._display.scene_display:SceneDisplay",
    "serial": "clarke_nodes._plants.serial.node:SerialNode",
    "simulated_tracker": "clarke_nodes._plants.simulated_tracker:SimulatedTrackerNode",
    "simulator": "clarke_nodes._plants.simulator:Simulator",
    "tap": "clarke_nodes._recording.tap:Tap",
    "teleop": "clarke_nodes._teleop.node:Teleop",
    "tip_handle": "clarke_nodes._display.tip_handle:TipHandle",
    "tracker": "clarke_nodes._tracker.node:TrackerNode",
    "viewer": "clarke_nodes._display.view.node:Viewer",
}


def node_class(executable: str) -> Callable[..., RobotNode]:
    kind: Callable[..., RobotNode] = pkgutil.resolve_name(_NODES[executable])
    return kind


def main(executable: str) -> int:
    return run_node(executable, node_class(executable))
