"""Naming the columns of a log that a tracker has filled, and reading them."""

import argparse
from dataclasses import dataclass

import numpy as np

from clarke_core._arcs import to_matrices
from clarke_core._cli.log_options import names, read_log
from clarke_core._errors import ClarkeError
from clarke_core._files import UNITS, Column, find_columns, parse_quantity
from clarke_core._model import Array, Robot, actuated_joints, segment_edges

_ORIENTATION = ["tip_qx", "tip_qy", "tip_qz", "tip_qw"]


@dataclass(frozen=True, eq=False)
class Tracked:
    """The complete rows of a log, as `calibrate` takes them."""

    readings: Array
    points: Array  # Of the tip.
    poses: Array | None
    markers: dict[float, Array]


def add_tracker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tip",
        type=names,
        default="tip_x,tip_y,tip_z",
        metavar="X,Y,Z",
        help="default: tip_x,tip_y,tip_z",
    )
    parser.add_argument(
        "--orientation",
        type=names,
        metavar="X,Y,Z,W",
        help=f"the tip's quaternion, for an elastic fit; default: {','.join(_ORIENTATION)}",
    )
    parser.add_argument(
        "--marker",
        type=_marker,
        action="append",
        metavar="ARC=X,Y,Z",
        help="a marker at an arc length such as 60mm, for an elastic fit; may be repeated; "
        "default: SEGMENT_x,SEGMENT_y,SEGMENT_z at each segment's end, if there",
    )


def read_tracked(robot: Robot, arguments: argparse.Namespace, looks_for_more: bool) -> Tracked:
    orientation, markers = arguments.orientation, dict(arguments.marker or ())
    _check_count("--tip", arguments.tip, 3)
    if orientation:
        _check_count("--orientation", orientation, 4)
    if len(markers) < len(arguments.marker or ()):
        raise ClarkeError("--marker gives one arc length twice")
    if looks_for_more:
        usual_orientation, usual_markers = _usual_columns(robot, arguments)
        orientation, markers = orientation or usual_orientation, markers or usual_markers

    scale = UNITS["length"][arguments.unit]
    optional = [Column(name, "length", scale) for own in markers.values() for name in own]
    optional += [Column(name, "number") for name in orientation or ()]
    values, complete = read_log(robot, arguments, arguments.tip, optional)
    edges = len(actuated_joints(robot)) + 3 * np.arange(len(markers) + 2)
    readings, points, *others, quaternions = np.hsplit(values[complete], edges)
    # Columns that nobody has asked for may be empty.
    has_poses = arguments.orientation or (orientation and _is_filled(quaternions))
    found = {
        place: own
        for place, own in zip(markers, others, strict=True)
        if arguments.marker or _is_filled(own)
    }
    poses = _poses(quaternions, points, orientation) if has_poses else None
    return Tracked(readings, points, poses, found)


def _is_filled(values: Array) -> bool:
    return bool(values[np.isfinite(values).all(axis=1)].any())


def _marker(text: str) -> tuple[float, list[str]]:
    place, _, columns = text.partition("=")
    if len(names(columns)) != 3:
        raise argparse.ArgumentTypeError(f"{text} is not like 60mm=x,y,z")
    try:
        return parse_quantity(place, "length"), names(columns)
    except ClarkeError as error:
        raise argparse.ArgumentTypeError(f"the arc length {error}") from None


def _check_count(option: str, columns: list[str], count: int) -> None:
    if len(columns) != count:
        raise ClarkeError(f"{option} names {len(columns)} columns, but needs {count}")


def _usual_columns(
    robot: Robot, arguments: argparse.Namespace
) -> tuple[list[str], dict[float, list[str]]]:
    ends = segment_edges(robot)[1:].tolist()
    groups = [_ORIENTATION, *([f"{s.name}_{axis}" for axis in "xyz"] for s in robot.segments)]
    taken = [*arguments.tip, *(arguments.joints or actuated_joints(robot))]
    wanted = [name for group in groups for name in group if name not in taken]
    found = find_columns(arguments.log, taken, wanted)
    orientation, *markers = (group if found.issuperset(group) else [] for group in groups)
    return orientation, {end: own for end, own in zip(ends, markers, strict=True) if own}


def _poses(quaternions: Array, points: Array, columns: list[str]) -> Array:
    """A row whose quaternion is far from a unit one, such as all zeros, has lost its rotation."""
    sizes = np.linalg.norm(quaternions, axis=1, keepdims=True)
    is_good = np.abs(sizes - 1) < 0.05
    if is_good.sum() <= np.sum(sizes > 0) / 2:
        raise ClarkeError(f"the columns {','.join(columns)} do not hold unit quaternions")
    x, y, z, w = (quaternions / np.where(is_good, sizes, np.nan)).T
    return to_matrices(((w, x, y, z), (points[:, 0], points[:, 1], points[:, 2])))
