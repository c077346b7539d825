"""What `calibrate` and `replay` share: naming logs, their joints' columns and their time."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration import WrongSize
from clarke_core._formats.files import load_robot
from clarke_core._formats.files.tables import SCALES
from clarke_core._formats.logs import TIME_UNITS, Request, bag_files, frame_rate

LENGTH_UNITS = ("m", "cm", "mm", "um", "in")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def add_log_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    parser.add_argument(
        "logs",
        nargs="+",
        metavar="log",
        help="a text file, an xlsx workbook or a ROS 2 bag; or two, of joints and of tips",
    )
    parser.add_argument(
        "--joints",
        type=names,
        metavar="A,B,..",
        help="a column for each actuated joint or each motor, by name or by number from 1; "
        "default: the joints' names",
    )
    parser.add_argument(
        "--tensions",
        type=names,
        nargs="?",
        const=[],
        metavar="A,B,..",
        help="a column for each tendon; default: tension_1, tension_2, .. They drive the tendons, "
        "as hanging weights do, unless calibrate finds all joints too: then they are measured, "
        "and - stands for a tendon without a cell",
    )
    parser.add_argument(
        "--tension-unit",
        choices=list(SCALES["force"]),
        help="of tensions for which the log states none, or of the weights' masses; default: N",
    )
    parser.add_argument(
        "--unit",
        choices=LENGTH_UNITS,
        help="of lengths for which the log states none (angles are in rad); default: m",
    )
    parser.add_argument(
        "--time",
        type=names,
        metavar="A[,B]",
        help="the column by which rows are joined, or each log's; default: found by its name",
    )
    parser.add_argument(
        "--time-unit",
        type=_time_units,
        metavar="U[,U]",
        help=f"{', '.join(TIME_UNITS)}, or a rate such as 100Hz for frame numbers; or each log's; "
        "default: as the log states, or s",
    )
    parser.add_argument(
        "--recorded-with",
        metavar="ROBOT.yaml",
        help="the robot file of the graph whose joint_states a bag holds; "
        "default: the one that clarke up --record has stored, or else robot",
    )


def log_request(arguments: argparse.Namespace, has_cells: bool = False) -> Request:
    if arguments.tension_unit and arguments.tensions is None and not has_cells:
        raise ClarkeError("--tension-unit needs --tensions")
    return Request(
        arguments.logs,
        arguments.joints or (),
        unit=arguments.unit,
        time=arguments.time or (),
        time_unit=arguments.time_unit or (),
        recorded_with=load_robot(arguments.recorded_with) if arguments.recorded_with else None,
        tensions=arguments.tensions,
        tension_unit=arguments.tension_unit,
    )


def inputs(arguments: argparse.Namespace) -> list[Path]:
    """Return the files that must not be overwritten, with those of a bag's folder."""
    return with_bag_files(arguments.robot, arguments.recorded_with, *arguments.logs)


def with_bag_files(*names: str | None) -> list[Path]:
    paths = [Path(name) for name in names if name]
    return [*paths, *(file for path in paths if path.is_dir() for file in bag_files(path))]


@contextmanager
def read_in(joints: str, tips: str | None = None) -> Iterator[None]:
    """Word a refusal of sizes for the units in which the log was read."""
    try:
        yield
    except WrongSize as error:
        raise ClarkeError(error.for_units(joints, tips)) from None


def _time_units(text: str) -> list[str]:
    if not all(unit in TIME_UNITS or frame_rate(unit) for unit in names(text)):
        units = ", ".join(TIME_UNITS)
        raise argparse.ArgumentTypeError(f"{text} is not one of {units}, or a rate such as 100Hz")
    return names(text)
