"""What `calibrate` and `replay` share: naming a log's columns, and reading them."""

import argparse
from collections.abc import Sequence

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._files import UNITS, Column, read_csv
from clarke_core._model import Array, Robot, actuated_joints


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def add_log_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    parser.add_argument("log", help="a CSV file with a header")
    parser.add_argument(
        "--joints",
        type=names,
        metavar="A,B,..",
        help="a column for each actuated joint; default: the joints' names",
    )
    parser.add_argument(
        "--unit",
        choices=("m", "cm", "mm", "in"),
        default="m",
        help="of lengths in the log (twist is in rad); default: m",
    )


def read_log(
    robot: Robot, arguments: argparse.Namespace, more: list[str], optional: Sequence[Column] = ()
) -> tuple[Array, Array]:
    """Return the joints' columns, `more` and `optional` in SI units, and which rows are complete.

    A complete row may lack `optional` values, which are then NaN.
    """
    joints, scale = actuated_joints(robot), UNITS["length"][arguments.unit]
    given = arguments.joints or joints
    if len(given) != len(joints):
        raise ClarkeError(
            f"--joints names {len(given)} columns, but the robot has {len(joints)} "
            f"actuated joints, {joints[0]} to {joints[-1]}"
        )
    columns = [
        Column(name, "angle") if joint.endswith("_twist") else Column(name, "length", scale)
        for name, joint in zip([*given, *more], [*joints, *more], strict=True)
    ]
    values = read_csv(arguments.log, [*columns, *optional])
    values[np.abs(values) >= 1e6] = np.nan  # Some trackers mark a lost marker with a huge number.
    complete = np.asarray(np.isfinite(values[:, : len(columns)]).all(axis=1))
    print(f"{complete.sum()} rows read, {(~complete).sum()} skipped for missing values")
    if not complete.any():
        raise ClarkeError(f"{arguments.log}: no row has all of its values")
    return values, complete
