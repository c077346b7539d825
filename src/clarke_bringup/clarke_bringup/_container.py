"""Runs several nodes of the graph in one process."""

import dataclasses
import json
import os
import sys

from rclpy.parameter import Parameter

from clarke_bringup._graph import NodeSpec
from clarke_core import ClarkeError
from clarke_core._tools.shell import BAD_INPUT, INTERRUPTED, Parser, report_errors
from clarke_nodes._executables import node_class
from clarke_nodes._ros.errors import refusals
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.running import ros_session, spin


def create_node(spec: NodeSpec) -> RobotNode:
    kind = node_class(spec.executable)
    overrides = [Parameter(name, value=value) for name, value in spec.parameters.items()]
    with refusals():
        return kind(name_override=spec.name, parameter_overrides=overrides)


def serialise(specs: list[NodeSpec]) -> str:
    return json.dumps([dataclasses.asdict(spec) for spec in specs])


def split_ros_arguments() -> tuple[list[str], list[str]]:
    """Return our own arguments, and those from each --ros-args to its --."""
    own: list[str] = []
    ros: list[str] = []
    target = own
    for argument in sys.argv[1:]:
        target = ros if argument == "--ros-args" else target
        target.append(argument)
        target = own if argument == "--" else target
    return own, ros


def _report(pipe: int | None, **content: object) -> None:
    if pipe is not None:
        with open(pipe, "w") as file:
            json.dump(content, file)


def main() -> int:
    parser = Parser(prog="container", description=f"{__doc__} The launch files start it.")
    parser.add_argument("nodes", type=json.loads, help="as JSON")
    parser.add_argument("--parent", type=int, help="end when this process is no longer the parent")
    parser.add_argument("--report", type=int, help="a pipe that is told how the start went")
    arguments = parser.parse_args(split_ros_arguments()[0])

    def work() -> int:
        with ros_session() as signals:
            try:
                nodes = [create_node(NodeSpec(**item)) for item in arguments.nodes]
            except ClarkeError as error:
                if arguments.report is None:
                    raise
                _report(arguments.report, error=str(error))
                return BAD_INPUT
            if signals:
                return INTERRUPTED
            _report(arguments.report, parameters=list(nodes[0].get_parameters_by_prefix("")))
            spin(nodes, lambda: signals or arguments.parent not in (None, os.getppid()))
        return 0

    return report_errors(arguments.nodes[0]["name"], work)


if __name__ == "__main__":
    sys.exit(main())
