"""Naming the columns of a log that only `calibrate` reads: the tracker's, and the payload's."""

import argparse
from dataclasses import replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import parse_quantity
from clarke_core._formats.files.tables import SCALES
from clarke_core._formats.logs import ORIENTATION, Request, Tracked
from clarke_core._formats.transforms import as_frame
from clarke_core._models.arcs import to_matrices
from clarke_core._robot import Array, Robot
from clarke_core._tools.cli.log_options import LENGTH_UNITS, log_request, names


def add_tracker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tip",
        type=names,
        metavar="X,Y,Z",
        help="three columns, or a topic, a body or a TF frame; "
        "default: tip_x,tip_y,tip_z, or the only point",
    )
    parser.add_argument(
        "--tip-unit", choices=LENGTH_UNITS, help="of the tip and the markers; default: --unit"
    )
    parser.add_argument(
        "--orientation",
        type=names,
        metavar="X,Y,Z,W",
        help=f"the tip's quaternion, which needs no --tip; default: {','.join(ORIENTATION)}",
    )
    parser.add_argument(
        "--marker",
        type=_marker,
        action="append",
        metavar="ARC=X,Y,Z",
        help="a marker at an arc length such as 60mm, for an elastic fit; may be repeated; "
        "default: SEGMENT_x,SEGMENT_y,SEGMENT_z at each segment's end, if there",
    )
    parser.add_argument(
        "--world-frame",
        metavar="FRAME",
        help="the frame of a bag's TF in which base is fitted; "
        "default: world, or else the root of the tip's frames",
    )
    parser.add_argument(
        "--time-offset",
        type=_seconds,
        metavar="SECONDS",
        help="is added to the tracker's times; default: estimated from the motion",
    )
    parser.add_argument(
        "--pulled",
        action="store_true",
        help="the --tensions drive the robot, although the log has the tendons' displacements too",
    )
    parser.add_argument(
        "--payload",
        nargs="?",
        const="payload",
        metavar="COLUMN",
        help="the known mass that hangs at the tip in each row, if any; default: payload",
    )
    parser.add_argument(
        "--payload-unit", choices=list(SCALES["mass"]), help="unless the log states it; default: kg"
    )


def tracker_request(robot: Robot, arguments: argparse.Namespace) -> Request:
    if arguments.pulled and arguments.tensions is None:
        raise ClarkeError("--pulled needs --tensions")
    if arguments.payload_unit and not arguments.payload:
        raise ClarkeError("--payload-unit needs --payload")
    markers, world = dict(arguments.marker or ()), arguments.world_frame
    _check_count("--tip", arguments.tip, 3)
    _check_count("--orientation", arguments.orientation, 4)
    if len(markers) < len(arguments.marker or ()):
        raise ClarkeError("--marker gives one arc length twice")
    return replace(
        log_request(arguments, any(sensor.kind == "tension" for sensor in robot.sensors)),
        is_pulled=arguments.pulled,
        payload=arguments.payload,
        payload_unit=arguments.payload_unit,
        tip=arguments.tip or (),
        orientation=arguments.orientation or (),
        markers=markers,
        tip_unit=arguments.tip_unit,
        time_offset=arguments.time_offset,
        world_frame=None if world is None else as_frame(world, "--world-frame"),
    )


def tips_or_poses(log: Tracked) -> Array:
    if log.quaternions is None:
        return log.tips
    x, y, z, w = (log.quaternions / np.linalg.norm(log.quaternions, axis=1, keepdims=True)).T
    return to_matrices(((w, x, y, z), (log.tips[:, 0], log.tips[:, 1], log.tips[:, 2])))


def _marker(text: str) -> tuple[float, list[str]]:
    place, _, columns = text.partition("=")
    if not columns or len(names(columns)) not in (1, 3):
        raise argparse.ArgumentTypeError(f"{text} is not like 60mm=x,y,z")
    try:
        return parse_quantity(place, "length"), names(columns)
    except ClarkeError as error:
        raise argparse.ArgumentTypeError(f"the arc length {error}") from None


def _seconds(text: str) -> float:
    try:
        return parse_quantity(text, "time")
    except ClarkeError as error:
        raise argparse.ArgumentTypeError(f"it {error}") from None


def _check_count(option: str, columns: list[str] | None, count: int) -> None:
    """A single name is that of a topic, a body or a frame."""
    if columns and len(columns) != count and (len(columns) > 1 or columns[0].isdecimal()):
        raise ClarkeError(f"{option} names {len(columns)} columns, but needs {count}")
