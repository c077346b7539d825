"""Runs the graph without launch: the control loop here, and the nodes that block in children."""

import argparse
import difflib
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from rclpy.node import Node

from clarke_bringup._children import Child
from clarke_bringup._container import create_node
from clarke_bringup._graph import (
    NodeSpec,
    Options,
    check_view,
    find_robot,
    find_scene,
    plant_of,
    share_file,
)
from clarke_bringup._parameters import read_given, with_given
from clarke_core import ClarkeError
from clarke_core._control.tracking import PHYSICS
from clarke_core._tools.shell import INTERRUPTED, compile_notice, warn, whole_number
from clarke_nodes._ros.errors import refusals
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.running import ros_session

_DISCOVERY_TIME = 0.7  # s


def add_graph_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--robot",
        default="four_segment",
        metavar="FILE",
        help="a robot file, or a shipped one's name; default: four_segment",
    )
    parser.add_argument(
        "--scene",
        nargs="?",
        const=True,
        metavar="FILE",
        help="obstacles to keep clear of: a file, or a shipped one's name; alone: an example",
    )
    parser.add_argument(
        "--model",
        default="",
        metavar="MODULE:MAKE",
        help="a model of your own, which that function makes for the robot",
    )
    parser.add_argument(
        "--truth",
        metavar="FILE",
        help="the robot that the simulated tracker and sensors measure; default: --robot",
    )
    parser.add_argument(
        "--physics",
        choices=PHYSICS,
        default=PHYSICS[0],
        help="what moves that robot; default: model, which is Clarke's own",
    )
    parser.add_argument(
        "--truth-scene",
        metavar="FILE",
        help="obstacles that the robot in MuJoCo meets, and the planner does not know",
    )
    parser.add_argument(
        "--load-at",
        default="",
        metavar="LENGTH",
        help="the arc length at which the estimator takes a force to act; default: the tip",
    )
    parser.add_argument("--view", action="store_true", help="serve the live view")
    parser.add_argument("--host", default="127.0.0.1", help="of the live view; default: 127.0.0.1")
    parser.add_argument(
        "--port", type=whole_number(1, 65535), default=8080, help="of the live view; default: 8080"
    )


def _example_scene(robot: str) -> str:
    """Return the shipped scene that has the name of the robot's file, or else the shelf."""
    own = share_file("scenes", f"{Path(robot).stem}.yaml")
    return own if Path(own).exists() else "shelf"


def graph_options(arguments: argparse.Namespace) -> Options:
    """Return what the options of `add_graph_options` ask for."""
    scene = _example_scene(arguments.robot) if arguments.scene is True else arguments.scene
    return Options(
        robot=find_robot(arguments.robot),
        scene=find_scene(scene) if scene else "",
        truth=find_robot(arguments.truth) if arguments.truth else "",
        truth_scene=find_scene(arguments.truth_scene) if arguments.truth_scene else "",
        physics=arguments.physics,
        model=arguments.model,
        load_at=arguments.load_at,
        view=arguments.view,
        view_host=arguments.host,
        view_port=arguments.port,
    )


@dataclass(frozen=True)
class Graph:
    program: str
    specs: list[NodeSpec]  # With the user's parameters.
    nodes: list[RobotNode]  # Those of this process, ready to spin.
    children: list[Child]
    signals: list[int]

    def is_interrupted(self, needs_all: bool = False) -> bool:
        """Tell whether a signal has come. Report a child that has died, and restart it if possible.

        Raise if one that the graph needs is gone for good: the plant, or with `needs_all` any.
        """
        for child in () if self.signals else self.children:
            if death := child.check():
                if not child.is_running and (needs_all or plant_of([child.spec])):
                    raise ClarkeError(death)
                warn(self.program, death)
        return bool(self.signals)


@contextmanager
def start_graph(
    program: str,
    specs: list[NodeSpec],
    ros_arguments: list[str],
    check: Callable[[list[NodeSpec]], object] = lambda _: None,
) -> Iterator[Graph]:
    """Create every node. Whatever can be refused is, before a plant runs.

    `check` may refuse the nodes as they are with the user's parameters.
    """
    with ros_session([program, *ros_arguments]) as signals, ExitStack() as stack:
        given = read_given(specs, ros_arguments)
        specs = with_given(specs, given)
        check(specs)
        check_view(specs)
        _refuse_company(has_plant=bool(plant_of(specs)))
        graph = Graph(program, specs, [create_node(s) for s in specs if not s.alone], [], signals)
        stack.callback(_end, graph.children)
        taken = {name for node in graph.nodes for name in node.get_parameters_by_prefix("")}

        for group, is_awaited in _in_turns([spec for spec in specs if spec.alone], given):
            children = [] if signals else [Child(spec, ros_arguments) for spec in group]
            graph.children.extend(children)
            with compile_notice(any(map(_compiles, group)), any(map(_has_scene, group))):
                for child in children:
                    taken.update(
                        child.wait(lambda: signals) if is_awaited else child.spec.parameters
                    )
        if signals:
            raise SystemExit(INTERRUPTED)
        for name in sorted({name for values in given.values() for name in values} - taken):
            if not name.startswith("qos_overrides."):
                near = difflib.get_close_matches(name, sorted(taken), n=1)
                hint = f"; did you mean {near[0]!r}?" if near else ": no node takes it"
                warn(program, f"unknown parameter {name!r}{hint}")
        yield graph


def _in_turns(
    apart: list[NodeSpec], given: Mapping[str, Mapping[str, object]]
) -> list[tuple[list[NodeSpec], bool]]:
    """Return the children in the groups in which they start, and whether each is waited for.

    Only a node can judge its own parameters, or its port. And what compiles does so before the loop
    runs: side by side with the kinematics, and each kernel once. A plant starts after them,
    and after the recorder.
    """
    plants = [spec for spec in apart if plant_of([spec])]
    is_solved = any(spec.executable == "fk_publisher" for spec in apart)
    first = [
        spec
        for spec in apart
        if _compiles(spec)
        or spec.executable == "recorder"
        or (is_solved and spec.executable == "kinematics")
        or (given[spec.name].keys() - spec.parameters.keys() and spec not in plants)
    ]
    return [(first, True), (plants, True), ([s for s in apart if s not in first + plants], False)]


def _compiles(spec: NodeSpec) -> bool:
    return spec.executable in ("fk_publisher", "simulated_tracker", "estimator") or _has_scene(spec)


def _has_scene(spec: NodeSpec) -> bool:
    return spec.executable in ("scene", "kinematics") and "scene" in spec.parameters


def _end(children: list[Child]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        child.join()


def _refuse_company(has_plant: bool) -> None:
    """Two graphs on the same names would command each other's plants, perhaps a real one."""
    with refusals():
        probe = Node("clarke_probe", start_parameter_services=False)
    try:
        if probe.get_name() != "clarke_probe":
            raise ClarkeError(
                f"every node would be named {probe.get_name()}: to tell robots apart, "
                "use -r __ns:=/name"
            )
        time.sleep(_DISCOVERY_TIME)
        if probe.count_publishers("motion") or (has_plant and probe.count_publishers("tick")):
            raise ClarkeError(
                f"a robot is already running in {probe.get_namespace()}: end it, "
                "or add --ros-args -r __ns:=/other"
            )
    finally:
        probe.destroy_node()
