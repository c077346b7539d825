"""Run the graph without planners, until Ctrl-C. With `hardware`, it drives real actuators."""

import argparse
import os
from dataclasses import replace

from clarke_bringup._container import split_ros_arguments
from clarke_bringup._graph import Options, build_graph, find_pad, plant_of
from clarke_bringup._network import describe_network, network_warnings
from clarke_bringup._runner import add_graph_options, graph_options, start_graph
from clarke_core import load_robot
from clarke_core._tools.shell import Parser, report_errors, warn
from clarke_nodes._ros.running import spin


def main() -> int:
    parser = Parser(prog="clarke up", description=__doc__)
    add_graph_options(parser)
    plant = parser.add_mutually_exclusive_group()
    plant.add_argument(
        "--simulate", action="store_true", help="simulate, even with a hardware section"
    )
    plant.add_argument(
        "--mock", action="store_true", help="run the hardware path on the mock driver"
    )
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        choices=("generator", "controller"),
        help="leave that work to your own node",
    )
    parser.add_argument(
        "--description",
        action="store_true",
        help="publish robot_description, and the joint states of its chain",
    )
    parser.add_argument(
        "--mounted",
        action="store_true",
        help="an arm's URDF holds the robot: send its chain's states to /joint_states, "
        "and take the base's pose from TF",
    )
    parser.add_argument(
        "--world-frame",
        default=Options.world_frame,
        metavar="FRAME",
        help="the fixed frame on TF, of scenes and trackers; default: world",
    )
    parser.add_argument(
        "--teleop",
        metavar="FILE",
        help="jog by the joy topic: a mapping file, or xbox or spacemouse",
    )
    parser.add_argument(
        "--record",
        type=_folder,
        metavar="FOLDER",
        help="record the run as a ROS 2 bag, to this new folder",
    )
    own, ros_arguments = split_ros_arguments()
    arguments = parser.parse_args(own)
    return report_errors("up", lambda: _run(arguments, ros_arguments))


def _folder(text: str) -> str:
    if not text:  # As from a shell's unset variable, which must not turn the recording off.
        raise argparse.ArgumentTypeError("the folder's name is empty")
    return text


def _run(arguments: argparse.Namespace, ros_arguments: list[str]) -> int:
    shared = graph_options(arguments)
    hardware = load_robot(shared.robot).hardware
    options = replace(
        shared,
        hardware=arguments.mock or (hardware is not None and not arguments.simulate),
        mock=arguments.mock,
        generator="generator" not in arguments.without,
        controller="controller" not in arguments.without,
        description=arguments.description,
        mounted=arguments.mounted,
        world_frame=arguments.world_frame,
        teleop=find_pad(arguments.teleop) if arguments.teleop else "",
        record=arguments.record or "",
    )
    specs = build_graph(options)
    with start_graph("up", specs, ros_arguments) as graph:
        plant = plant_of(specs) or "your own driver"
        print(f"up: {len(specs)} nodes, with {plant} as the plant; Ctrl-C ends them", flush=True)
        print(f"up: {describe_network(os.environ)}", flush=True)
        if options.record:
            print(f"up: recording to {options.record}", flush=True)
        for text in network_warnings(os.environ, graph.specs):
            warn("up", text)
        spin(graph.nodes, graph.is_interrupted)
    return 0
