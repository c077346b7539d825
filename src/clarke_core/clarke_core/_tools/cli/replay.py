"""Predict the tip position, and the tensions, for each row of joints or tensions in a log."""

import argparse
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration import check_replay, predict
from clarke_core._formats.files import check_outputs, load_robot, write_csv
from clarke_core._formats.logs import like_readings, read_joints, tension_columns
from clarke_core._tools.cli.log_options import add_log_options, inputs, log_request, read_in
from clarke_core._tools.shell import compile_notice


def configure(parser: argparse.ArgumentParser) -> None:
    add_log_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="TIPS.csv",
        help="tip_x,tip_y,tip_z in m; empty for a skipped row",
    )
    parser.add_argument(
        "--with-tensions",
        action="store_true",
        help="add tension_1, tension_2, .. in N, one for each tendon",
    )


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    is_pulled = arguments.tensions is not None
    if (is_pulled or arguments.with_tensions) and not robot.is_elastic:
        option = "--tensions" if is_pulled else "--with-tensions"
        raise ClarkeError(f"{option} needs a robot with a stiffness, which clarke calibrate fits")
    header = ["tip_x", "tip_y", "tip_z"]
    header += tension_columns(robot) if arguments.with_tensions else []
    check_outputs([arguments.out], inputs(arguments))
    readings, unit = read_joints(robot, log_request(arguments), print)
    complete = np.isfinite(readings).all(axis=1)
    with read_in(unit):
        rows = readings[complete]
        check_replay(robot, like_readings(robot, rows) if is_pulled else rows, unit)
    table = np.full((len(readings), len(header)), np.nan)
    with compile_notice(robot._model.compiles):
        table[complete] = np.hstack(predict(robot, rows, is_pulled))[:, : len(header)]
    if failed := int(np.isnan(table[complete, 0]).sum()):
        print(f"{failed} rows are left empty, since the robot has no stable shape in them")
    write_csv(arguments.out, header, table)
    print(f"wrote {arguments.out}")
    return 0
