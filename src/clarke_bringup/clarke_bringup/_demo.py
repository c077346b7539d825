"""Run random moves on the simulated robot, as ROS 2 nodes, and write a log and figures."""

import argparse
import sys
from dataclasses import replace

from rclpy.parameter import Parameter

from clarke_bringup._container import split_ros_arguments
from clarke_bringup._graph import NodeSpec, build_graph
from clarke_bringup._recorder import Recorder
from clarke_bringup._runner import add_graph_options, graph_options, start_graph
from clarke_core import ClarkeError
from clarke_core._formats.files import read_scene
from clarke_core._models import with_named_model
from clarke_core._tools.cli import add_run_options, check_folder, report
from clarke_core._tools.shell import Parser, Progress, report_errors
from clarke_nodes._ros.running import spin


def main() -> int:
    parser = Parser(prog="clarke demo", description=__doc__)
    add_graph_options(parser)
    add_run_options(parser, "out/demo")
    parser.add_argument(
        "--lockstep", action="store_true", help="run deterministically, not in real time"
    )
    own, ros_arguments = split_ros_arguments()
    arguments = parser.parse_args(own)
    return report_errors("demo", lambda: _run(arguments, ros_arguments))


def _count_moves(specs: list[NodeSpec]) -> int:
    (moves,) = (int(spec.parameters["moves"]) for spec in specs if "moves" in spec.parameters)
    if moves == 0:
        raise ClarkeError("the parameter moves is 0, but the demo needs at least one")
    return moves


def _run(arguments: argparse.Namespace, ros_arguments: list[str]) -> int:
    options = replace(
        graph_options(arguments),
        planner=True,
        kinematics=arguments.view,
        lockstep=arguments.lockstep,
        seed=arguments.seed,
        moves=arguments.moves,
    )
    specs, progress = build_graph(options), Progress()
    scene = read_scene(options.scene)[0] if options.scene else None
    for source in filter(None, (options.robot, options.scene)):
        check_folder(arguments.out, source)
    with start_graph("demo", specs, ros_arguments, _count_moves) as graph:
        moves = _count_moves(graph.specs)
        overrides = [Parameter("robot", value=options.robot), Parameter("moves", value=moves)]
        recorder = Recorder(parameter_overrides=overrides)
        print(f"demo: {moves} random moves on {len(specs)} nodes", file=sys.stderr, flush=True)

        def done() -> bool:
            seconds = max(recorder.tick, 0) / recorder.robot.control.rate
            progress.show(f"move {recorder.move} of {moves}, {seconds:.1f} s")
            return graph.is_interrupted(needs_all=True) or recorder.is_done

        spin([recorder, *graph.nodes], done)
    progress.clear()
    run = recorder.recording.finish(recorder.hold if recorder.is_done else "interrupted")
    run = replace(run, robot=with_named_model(run.robot, options.model))
    return report(run, arguments.out, scene)
