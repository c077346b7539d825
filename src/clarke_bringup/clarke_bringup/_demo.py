"""Run random moves or a path on the simulated robot, as ROS 2 nodes. Write a log and figures."""

import argparse
import sys
from dataclasses import replace
from functools import partial

from rclpy.parameter import Parameter

from clarke_bringup._container import split_ros_arguments
from clarke_bringup._follow_demo import (
    ANIMATION,
    ROLE,
    FollowRecorder,
    read_goals,
    report_following,
)
from clarke_bringup._graph import NodeSpec, build_graph
from clarke_bringup._recorder import Recorder
from clarke_bringup._runner import add_graph_options, graph_options, start_graph
from clarke_core import ClarkeError, load_robot
from clarke_core._formats.files import check_outputs, read_scene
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
    parser.add_argument(
        "--follow",
        nargs="?",
        const=True,
        metavar="FILE",
        help="thread a path and come back, in place of the random moves; alone: the CSV beside "
        "the scene's file. The options that `clarke follow` has for its path then count too.",
    )
    own, ros_arguments = split_ros_arguments()
    arguments, path_options = parser.parse_known_args(own)
    if not arguments.follow:
        parser.parse_args(own)
    return report_errors("demo", lambda: _run(arguments, path_options, ros_arguments))


def _count_moves(specs: list[NodeSpec]) -> int:
    (moves,) = (int(spec.parameters["moves"]) for spec in specs if "moves" in spec.parameters)
    if moves == 0:
        raise ClarkeError("the parameter moves is 0, but the demo needs at least one")
    return moves


def _run(arguments: argparse.Namespace, path_options: list[str], ros_arguments: list[str]) -> int:
    follows = bool(arguments.follow)
    options = replace(
        graph_options(arguments),
        planner=not follows,
        kinematics=arguments.view or follows,
        follower=ROLE if follows else "",
        lockstep=arguments.lockstep,
        seed=arguments.seed,
        moves=arguments.moves,
    )
    specs, progress = build_graph(options), Progress()
    scene = read_scene(options.scene)[0] if options.scene else None
    sources, path = [options.robot, options.scene], None
    if follows:
        robot = load_robot(options.robot)
        file, path, goals = read_goals(arguments.follow, path_options, robot, options.scene)
        sources.append(str(file))
        check_outputs([arguments.out / ANIMATION], filter(None, sources))
    for source in filter(None, sources):
        check_folder(arguments.out, source)
    with start_graph("demo", specs, ros_arguments, _count_moves) as graph:
        moves = len(goals) if follows else _count_moves(graph.specs)
        given = {"robot": options.robot, "moves": moves, "lockstep": options.lockstep}
        make = partial(FollowRecorder, goals) if follows else Recorder
        recorder = make(parameter_overrides=[Parameter(k, value=v) for k, v in given.items()])
        plan = "along the path and back" if follows else f"{moves} random moves"
        print(f"demo: {plan} on {len(specs)} nodes", file=sys.stderr, flush=True)

        def done() -> bool:
            seconds = max(recorder.tick, 0) / recorder.robot.control.rate
            progress.show(f"move {recorder.move} of {moves}, {seconds:.1f} s")
            return graph.is_interrupted(needs_all=True) or recorder.is_done

        spin([recorder, *graph.nodes], done)
    progress.clear()
    run = recorder.recording.finish(recorder.hold if recorder.is_done else "interrupted")
    run = replace(run, robot=with_named_model(run.robot, options.model))
    if path is not None and run.setpoints[:, 1].any():
        report_following(run, path, scene, arguments.out)
    return report(run, arguments.out, scene, path)
