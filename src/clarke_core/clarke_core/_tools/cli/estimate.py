"""Estimate the shape and the force at each time of a log, from the robot's sensors."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError, require, unknown
from clarke_core._estimation.calibration import check_replay
from clarke_core._estimation.estimator import Estimator
from clarke_core._estimation.offline import check_agreement, check_reach, estimate_log, summary
from clarke_core._formats.files import check_outputs, load_robot, write_csv
from clarke_core._formats.files.tables import SCALES
from clarke_core._formats.logs import TIME_UNITS, Request, read_sensor_log
from clarke_core._models import with_named_model
from clarke_core._models.arcs import as_arc_lengths
from clarke_core._robot import Robot, total_length
from clarke_core._tools.cli.log_options import LENGTH_UNITS, inputs, names, read_in
from clarke_core._tools.cli.path_options import quantity
from clarke_core._tools.plots import estimate_figure, save
from clarke_core._tools.shell import Progress, compile_notice, warn

_FIGURES = (".png", ".svg", ".pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    add, length = parser.add_argument, partial(quantity, "length")
    add("robot", help="the robot file, which names the sensors")
    add("logs", nargs=1, metavar="log", help="a text file, an xlsx workbook or a ROS 2 bag")
    add(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a table (.csv) or a figure (.png, .svg, .pdf); give it twice for both",
    )
    add("--sensors", type=names, metavar="A,B,..", help="use only these; default: all in the log")
    add(
        "--load-at",
        type=length,
        metavar="S",
        help="the arc length at which a force may act, such as 120mm; default: the tip",
    )
    add(
        "--at",
        type=lambda text: [length(part) for part in names(text)],
        metavar="S,S,..",
        help="the arc lengths of the points to write beside the tip; default: each quarter",
    )
    add("--model", default="", metavar="MODULE:MAKE", help="a model of your own")
    joints = parser.add_mutually_exclusive_group().add_argument
    joints("--joints", type=names, metavar="A,B,..", help="their columns; default: their names")
    joints("--no-joints", action="store_true", help="do not use the log's joints")
    add("--unit", choices=LENGTH_UNITS, help="of lengths for which the log states none; default: m")
    add("--tension-unit", choices=list(SCALES["force"]), help="likewise; default: N")
    add("--time-unit", choices=list(TIME_UNITS), help="likewise; default: s")
    add("--time", metavar="A", help="the column of the times; default: found by its name")
    add("--recorded-with", metavar="ROBOT.yaml", help="the file of a bag's graph; default: robot")


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    _check(robot, arguments)
    length, report = total_length(robot), partial(warn, "clarke")
    places = as_arc_lengths(arguments.at or np.arange(1, 4) * length / 4, length)
    log = read_sensor_log(
        robot, _request(arguments), arguments.sensors, not arguments.no_joints, report
    )
    robot = with_named_model(log.with_delays(robot), arguments.model)
    estimator, progress = Estimator(robot, arguments.load_at), Progress()
    check_reach(robot, log)
    if log.joints:
        with read_in(unit := log.units[log.joints.name]):
            check_replay(robot, log.joints.values, unit)
    try:
        with compile_notice(robot._model.compiles):
            history = estimate_log(
                robot, estimator, log, places, lambda share: progress.show(f"{share:.0%}")
            )
    finally:
        progress.clear()
    for doubt in check_agreement(log, history):
        report(doubt)
    print(*summary(robot, log, history, arguments.load_at), sep="\n")
    for path in arguments.out:
        if path.suffix.lower() in _FIGURES:
            save(estimate_figure(robot, history), path)
        else:
            write_csv(path, *history.table(robot))
        print(f"wrote {path}")
    return 0


def _check(robot: Robot, arguments: argparse.Namespace) -> None:
    if not robot._sensors:
        raise ClarkeError(
            f"{arguments.robot} has no sensors and no tracker: add them, "
            "or predict the tip from the joints alone with clarke replay"
        )
    for name in arguments.sensors or ():
        if name not in robot._sensors:
            raise ClarkeError(f"--sensors: {unknown('sensor', name, robot._sensors)}")
    for path in arguments.out:
        if path.suffix.lower() in _FIGURES:
            require("matplotlib", "drawing")
        elif path.suffix.lower() != ".csv":
            raise ClarkeError(f"{path}: --out must end in .csv, {', '.join(_FIGURES)}")
    check_outputs(arguments.out, inputs(arguments))


def _request(arguments: argparse.Namespace) -> Request:
    return Request(
        arguments.logs,
        arguments.joints or (),
        unit=arguments.unit,
        time=[arguments.time] if arguments.time else (),
        time_unit=[arguments.time_unit] if arguments.time_unit else (),
        recorded_with=load_robot(arguments.recorded_with) if arguments.recorded_with else None,
        tension_unit=arguments.tension_unit,
    )
